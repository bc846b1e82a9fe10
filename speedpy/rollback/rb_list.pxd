cimport cython
cimport speedpy.rollback.admission as admission
from speedpy.rollback.base cimport Structure
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _set_item, _insert


cdef class RB_list(Structure):
    cdef list _items
    @cython.locals(items=list)
    cdef void _splice(self, Py_ssize_t start, Py_ssize_t stop, list new)
    cdef void _set_slice(self, where, list new)

@cython.locals(wrapper=RB_list)
cdef _plain(value)
@cython.locals(made=RB_list)
cdef _wrap(list items)

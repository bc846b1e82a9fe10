cimport cython
cimport speedpy.rollback.admission as admission
from speedpy.rollback.base cimport Structure
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _set_item, _insert


cdef class RB_deque(Structure):
    cdef object _items
    cdef Py_ssize_t _maxlen
    cdef void _push(self, value, bint right)
    cdef void _extend(self, values, bint right)

@cython.locals(wrapper=RB_deque)
cdef _plain(value)

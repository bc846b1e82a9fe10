cimport cython
cimport speedpy.native.classes as types
cimport speedpy.native.primitives as native
cimport speedpy.native.sequences as sequences
cimport speedpy.rollback.admission as admission
cimport speedpy.rollback.adoption as adoption
from speedpy.rollback.base cimport Converting, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _extend, _insert, _pop, _remove, _reverse, _sort, _index, _size
cdef object _get, _set, _delete, _repeat, _ALL

cpdef save_whole(items)
cdef _splice(items, Py_ssize_t start, Py_ssize_t stop, list new)
cdef _add(items, value)
cdef _put(items, value)
cdef _add_all(items, values)
@cython.locals(place=Py_ssize_t, size=Py_ssize_t)
cdef _take(items, index)
cdef bint _replace(items, Py_ssize_t place, value) except -1
cdef _set_slice(items, where, values)
cdef bint _is_place(items, index) except -1

cdef class ListChanges(Tracked):
    pass

cdef class RBListReads(ListChanges):
    pass

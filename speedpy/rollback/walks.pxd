cimport cython
cimport speedpy._native_type as types
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _END, _list_item, _dict_item, _OVER_LIST, _iterate_list
cdef dict _STEPS


@cython.final
cdef class Cursor(Rollbackable):
    cdef object _source
    cdef Py_ssize_t _place, _step
    cdef uint64_t _epoch

@cython.final
cdef class Walk(Rollbackable):
    cdef str _kind
    cdef tuple _state
    cdef _move(self, str kind, tuple state)

cpdef _restore_cursor(Cursor cursor, Py_ssize_t place, _)
cpdef _restore_walk(Walk walk, kind, state)
cpdef walk_over(source, bint backwards)

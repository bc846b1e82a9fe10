cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.classes as types
cimport speedpy.native.records as records
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _END, _dict_item, _OVER_LIST, _iterate_list, _RESTORE
cdef dict _STEPS, _WALKS


@cython.final
cdef class Cursor(Rollbackable):
    cdef object _source
    cdef Py_ssize_t _place, _step, _first, _stride, _length
    cdef uint64_t _epoch
    cdef _aim(self, source, Py_ssize_t place, Py_ssize_t step)
    @cython.locals(place=Py_ssize_t)
    cdef _next(self)

@cython.final
cdef class Walk(Rollbackable):
    cdef str _kind
    cdef tuple _state
    cdef Py_ssize_t _counted
    cdef _count(self)
    cdef _move(self, str kind, tuple state)
    cdef _count_on(self)

cdef class Walked:
    pass

@cython.locals(cursor=Cursor)
cdef Cursor _cursor(source, bint backwards)
@cython.locals(walk=Walk)
cpdef Walk counted(iterable, start=*)
@cython.locals(cursor=Cursor, walk=Walk)
cpdef advance(items)
cpdef _restore_walk(Walk walk, kind, state)
cpdef walk_over(source, bint backwards)

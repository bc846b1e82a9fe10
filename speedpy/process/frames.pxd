cimport cython
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Cell, Immutable, Rollbackable, Structure
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef set SETTLED_TYPES
cdef list _LAST_MANAGER
cdef dict _UNTOUCHED
cdef object all_settled
cdef Py_ssize_t _LARGE

cpdef bint is_settled(value) except -1
cpdef read(value)

@cython.final
cdef class Cursor(Rollbackable):
    cdef object _source
    cdef Py_ssize_t _place, _step
    cdef uint64_t _epoch
    cdef _save(self)

cpdef _restore_cursor(Cursor cursor, source, Py_ssize_t place)

@cython.final
cdef class Call(Rollbackable):
    cdef readonly object _caller, _handled, _program, _title
    cdef object _step
    cdef readonly tuple _saved, _cells
    cdef int _depth
    cdef uint64_t _epoch

    cdef _save(self)
    @cython.locals(saved=tuple, place=Py_ssize_t)
    cdef _keep(self)
    cdef _point(self)
    cpdef _claim(self, Call caller)
    @cython.locals(saved=tuple, at=int)
    cpdef _advance(self, sent, error)
    @cython.locals(saved=tuple, place=Py_ssize_t)
    cpdef bint _is_settled(self) except -1

cpdef _restore_call(Call call, saved, callers)
@cython.locals(call=Call)
cpdef Call start(tuple facts, tuple saved)
cpdef bint too_deep(Call call) except -1

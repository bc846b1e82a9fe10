cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.classes as types
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef list _LAST_MANAGER


@cython.final
cdef class Call(Rollbackable):
    cdef readonly object _caller, _handled, _program, _title
    cdef object _step, _generator
    cdef readonly tuple _saved, _cells
    cdef int _at, _depth
    cdef uint64_t _epoch

    cdef inline _save(self)
    cdef _point(self)
    cpdef _claim(self, Call caller)
    cdef _advance(self, sent, error)
    cdef _begin(self)
    @cython.locals(saved=tuple, place=Py_ssize_t)
    cdef _adopt(self, tuple before)
    cdef _adopt_cells(self)
    cdef _hold(self, local, value)

@cython.locals(place=Py_ssize_t)
cdef inline bint _is_among(value, tuple before) except -1
cpdef _restore_call(Call call, saved, callers)
@cython.locals(call=Call)
cpdef Call start(tuple facts, tuple saved)
cpdef bint too_deep(Call call) except -1

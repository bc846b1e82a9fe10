cimport cython
cimport speedpy.native.classes as types
cimport speedpy.native.instances as instances
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef list KNOWN
cdef object _RESTORE


@cython.final
cdef class Call(Rollbackable):
    cdef readonly object _caller, _handled, _program, _title
    cdef object _step, _function, _generator
    cdef bint _waits_in_handler
    cdef readonly tuple _saved, _cells
    cdef int _at, _depth
    cdef uint64_t _epoch, _made

    cdef int _save(self) except -1
    cdef _point(self)
    cpdef int _claim(self, Call caller) except -1
    cdef _advance(self, sent, error)
    cdef _advance_otherwise(self, sent, error)
    cdef int _begin(self) except -1
    cdef int _adopt(self, tuple before) except -1
    @cython.locals(saved=tuple, place=Py_ssize_t)
    cdef int _adopt_locals(self, tuple before) except -1
    cdef _adopt_cells(self)
    cdef _hold(self, local, value)

@cython.locals(place=Py_ssize_t)
cdef inline bint _is_among(value, tuple before) except -1

cdef inline Call _blank()
@cython.locals(call=Call)
cpdef Call revive(compiled, at, found, cells)

@cython.final
cdef class Starter:
    cdef readonly object program
    cdef object _step, _function, _title
    cdef bint _has_cells, _waits_in_handler

cdef _throw(generator, error)
cpdef bint too_deep(Call call) except -1

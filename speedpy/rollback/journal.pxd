# setup.py: no_gc
cimport cython
cimport speedpy.native.undo_log as undo_log
from libc.stdint cimport uint64_t


@cython.final
cdef class Journal:
    cdef readonly bint active
    cdef public bint breached
    cdef readonly uint64_t epoch
    cdef readonly size_t latest
    cdef uint64_t _epochs
    cdef readonly object _frozen
    cdef dict scratch

    cpdef void begin(self) noexcept
    cpdef void freeze(self, message)
    cpdef size_t end(self) noexcept
    cpdef int record(self, function, a, b, c) except -1
    cdef int save(self, cls, function, a, b, c) except -1
    cpdef int record_in(self, function, a, b, c) except -1
    cpdef note_new(self, container)
    cpdef undo(self, size_t changes)
    cpdef void forget(self, size_t changes) noexcept

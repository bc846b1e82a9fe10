# setup.py: no_gc
cimport cython
from libc.stdint cimport uint64_t


cdef class Change:
    cdef Change earlier
    cdef void undo(self)
    cdef void recycle(self) noexcept

@cython.final
cdef class Pool:
    cdef Change _first
    cdef int _size

    cdef void put(self, Change change) noexcept
    @cython.locals(change=Change)
    cdef Change take(self)

cdef class _Call(Change):
    cdef object function, a, b, c
    cdef void undo(self)

@cython.final
cdef class Journal:
    cdef readonly bint active
    cdef readonly uint64_t epoch
    cdef readonly Change latest
    cdef uint64_t _epochs
    cdef object _frozen

    cpdef void begin(self) noexcept
    cpdef void freeze(self, message)
    cpdef Change end(self)
    cdef int push(self, Change change) except -1
    @cython.locals(call=_Call)
    cpdef void record(self, function, a, b, c)
    @cython.locals(earlier=Change)
    cpdef void undo(self, Change change)
    @cython.locals(earlier=Change)
    cpdef void forget(self, Change change) noexcept

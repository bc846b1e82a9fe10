# setup.py: no_gc
cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.classes as types
from libc.stdint cimport uint32_t, uint64_t

cdef Py_ssize_t _POOL_SIZE


cdef class Change:
    cdef Change earlier
    cdef void undo(self)
    cdef void recycle(self) noexcept

@cython.final
cdef class Pool:
    cdef list _items
    cdef Py_ssize_t size

    cdef void put(self, item) noexcept
    cdef take(self)

cdef class _Call(Change):
    cdef object function, a, b, c
    cdef void undo(self)
    cdef void recycle(self) noexcept

cdef Pool _SPARE

cdef class Pocket:
    cdef object instance, name, old, stream
    cdef uint32_t x0, x1, x2, y0, y1, y2
    cdef uint64_t draws

    cdef undo_pocket(self)
    cdef void empty_pocket(self) noexcept

@cython.final
cdef class Journal:
    cdef Pocket pocket
    cdef readonly bint active
    cdef readonly uint64_t epoch
    cdef readonly Change latest
    cdef uint64_t _epochs
    cdef readonly object _frozen
    cdef dict scratch

    cpdef void begin(self) noexcept
    cpdef void freeze(self, message)
    cpdef Change end(self)
    cdef int push(self, Change change) except -1
    @cython.locals(call=_Call)
    cpdef void record(self, function, a, b, c)
    cpdef record_in(self, function, a, b, c)
    cpdef note_new(self, container)
    @cython.locals(earlier=Change)
    cpdef void undo(self, Change change)
    @cython.locals(earlier=Change)
    cpdef void forget(self, Change change) noexcept

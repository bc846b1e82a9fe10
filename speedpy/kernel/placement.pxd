cimport speedpy.native.primitives as native
from libc.stdint cimport int64_t


cdef class Placement:
    cdef readonly int64_t total, rank, ranks
    cdef int64_t _first, _end

    cdef int slot(self, int number) noexcept
    cpdef int rank_of(self, int number) noexcept

cdef class _Scatter(Placement):
    cdef int slot(self, int number) noexcept
    cpdef int rank_of(self, int number) noexcept

cdef class _Listed(Placement):
    cdef object _numbers, _store
    cdef int* _places

    cdef int slot(self, int number) noexcept
    cpdef int rank_of(self, int number) noexcept

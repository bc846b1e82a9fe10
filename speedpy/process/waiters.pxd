cimport cython
cimport speedpy.kernel.journaled as journaled
from libc.stdint cimport int64_t


@cython.final
cdef class Crowd:
    cdef dict numbers
    cdef int64_t _arrivals

    cdef int add(self, waiter) except -1
    cdef int discard(self, waiter) except -1
    cdef list in_order(self)

# setup.py: no_gc
cimport cython
cimport speedpy.native.records as records
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Structure
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Clock CLOCK
cdef double _INFINITY

@cython.locals(number=double)
cdef double _finite(value, owner) except? -1.0

cdef class Statistic(Structure):
    pass

cdef class _Accumulator(Statistic):
    cdef double _weight, _total, _spread, _low, _high, _value, _since
    cdef uint64_t _epoch

    cdef void _set_sums(self, sums)
    cdef tuple _sums(self)
    cdef void _begin(self, sums, double value, double since)
    cdef inline int _save(self) except -1
    @cython.locals(before=double, deviation=double)
    cdef inline void _observe(self, double value, double weight) noexcept

cdef class Tally(_Accumulator):
    cdef list _edges, _counts
    cpdef add(self, value)
    cdef int _add(self, double number) except -1
    cdef void _recount(self, place, change)

cdef class Level(_Accumulator):
    @cython.locals(held=double)
    cdef inline void _catch_up(self) noexcept
    cpdef set(self, value)
    cdef int _set(self, double number) except -1
    cpdef add(self, change)
    @cython.locals(copy=Level)
    cdef Level _until_now(self)

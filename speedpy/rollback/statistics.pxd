# setup.py: no_gc
cimport cython
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Structure
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Change, Journal, Pool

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
    @cython.locals(saved=_Saved)
    cdef void _save(self)
    @cython.locals(before=double, deviation=double)
    cdef void _observe(self, double value, double weight)

cdef class _Saved(Change):
    cdef _Accumulator owner
    cdef double weight, total, spread, low, high, value, since
    cdef void undo(self)
    cdef void recycle(self) noexcept

cdef Pool _SPARE

cdef class Tally(_Accumulator):
    cdef list _edges, _counts
    @cython.locals(number=double)
    cpdef add(self, value)
    cdef void _recount(self, place, change)

cdef class Level(_Accumulator):
    @cython.locals(held=double)
    cdef void _catch_up(self)
    @cython.locals(number=double)
    cpdef set(self, value)
    cpdef add(self, change)
    @cython.locals(copy=Level)
    cdef Level _until_now(self)

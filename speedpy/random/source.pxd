cimport cython
cimport speedpy.native.generator as native
from libc.stdint cimport int64_t, uint64_t
from speedpy.rollback.base cimport Rollbackable


cdef class Source(Rollbackable):
    @cython.locals(u=double)
    cdef double _uniform(self) except? -1.0
    cdef bint _inverts(self) except -1
    cdef object _digit(self)
    cdef int64_t _below(self, int64_t n) except -1
    cdef object _below_wide(self, n)
    @cython.locals(first=int64_t, last=int64_t)
    cdef object _between(self, low, high)
    @cython.locals(i=int64_t, j=int64_t, moved=dict, picked=list)
    cdef list _positions(self, int64_t n, int64_t k)
    @cython.locals(x=double, column=int64_t)
    cdef int64_t _alias_index(self, tuple cutoffs, tuple aliases) except -1

@cython.final
cdef class Polyline:
    cdef tuple _values, _cumulative
    @cython.locals(u=double, left=double, right=double, start=double, end=double, i=int64_t)
    cdef double _at(self, Source source) except? -1.5

@cython.locals(low=int64_t, count=int64_t, half=int64_t)
cdef int64_t _search(tuple cumulative, double u) except -1
cdef int64_t _length(seq, label) except -1

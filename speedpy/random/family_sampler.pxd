cimport cython
cimport speedpy.native.generator as native
cimport speedpy.random.variates as variates
from libc.stdint cimport int64_t
from speedpy.random.source cimport Source


@cython.locals(x=double)
cdef inline double _finite(value, label) except? -1.5
@cython.locals(x=double)
cdef inline double _positive(value, label) except? -1.0
@cython.locals(x=double)
cdef double _spread(value, label) except? -1.0
@cython.locals(x=double)
cdef double _probability(value, label) except? -1.0
@cython.locals(x=double)
cdef double _success(value, label) except? -1.0
@cython.locals(x=double)
cdef double _count(value, label, double least) except? -1.0
@cython.locals(x=double)
cdef double _exponent(value, label) except? -1.0
cdef double _normal(Source source) except? -100.0
cdef double _gamma(Source source, double shape) except? -1.0
cdef object _integer(double count)

cdef class FamilySampler(Source):
    pass

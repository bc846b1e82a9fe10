cimport cython
cimport speedpy.native.generator as native
from speedpy.random.source cimport Source


@cython.locals(q=double, r=double, top=double, bottom=double)
cpdef double normal_quantile(double u) except? -100.0
cdef double exponential(Source source) except? -1.0
@cython.locals(d=double, c=double, x=double, t=double, v=double, u=double, bound=double, _=int)
cdef double _marsaglia_tsang(Source source, double shape) except? -1.0
@cython.locals(boosted=double)
cdef double gamma(Source source, double shape) except? -1.0
@cython.locals(
    x=double, y=double, least=double, first=double, second=double, odds=double, share=double
)
cdef double beta(Source source, double a, double b) except? -1.0
@cython.locals(gap=double, v=double, term=double, deviance=double, j=int, r=double)
cpdef double log_poisson(double k, double mean) except? 1.0
@cython.locals(
    u=double, v=double, k=double, mass=double, a=double, b=double, edge=double, height=double, _=int
)
cdef double poisson(Source source, double mean) except? -1.0
@cython.locals(
    u=double, v=double, k=double, mass=double, a=double, b=double, edge=double, height=double,
    mean=double, rest=double, sd=double, mode=double, odds=double, _=int,
)
cdef double binomial(Source source, double n, double p) except? -1.0
@cython.locals(total=double, taken=double, left=double)
cpdef double log_hypergeometric(double k, double good, double bad, double draws) except? 1.0
@cython.locals(
    total=double, mean=double, width=double, mode=double, peak=double, u=double, k=double, _=int
)
cdef double hypergeometric(Source source, double good, double bad, double draws) except? -1.0

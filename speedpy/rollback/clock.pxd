cimport cython


@cython.final
cdef class Clock:
    cdef public double now
    cdef public double warmup

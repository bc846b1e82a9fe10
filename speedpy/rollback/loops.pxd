cimport cython

cdef dict _VERSIONS
cdef Py_ssize_t _sweep_at


@cython.final
cdef class Version:
    cdef readonly bint is_stale

cdef class Loop:
    cdef readonly object container, items, part
    cdef readonly bint backwards
    cdef readonly Py_ssize_t taken
    cdef readonly Version version

@cython.locals(loop=Loop)
cpdef Loop loop_over(container, items, part, bint backwards)
@cython.locals(version=Version)
cpdef stop_loops(container)

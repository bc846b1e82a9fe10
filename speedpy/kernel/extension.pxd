cimport cython


@cython.final
cdef class Hooks:
    cdef public object call_class, spawn, returned, ask, closures

cdef Hooks _HOOKS

cpdef int handle_return(instance, value) except -1

cimport cython
from libc.stdint cimport uint64_t


@cython.final
cdef class Handler:
    cdef readonly str name
    cdef readonly uint64_t code
    cdef readonly object function
    cdef public object applies, describe

@cython.final
cdef class Kind:
    cdef readonly object cls
    cdef dict _by_method, _by_code, _by_name
    cdef object _last_method
    cdef Handler _last_handler, _last_decoded

    cpdef Handler resolve(self, method)
    @cython.locals(handler=Handler)
    cdef Handler _look_up(self, method)
    @cython.locals(handler=Handler)
    cpdef Handler decode(self, uint64_t code)
    @cython.locals(handler=Handler)
    cpdef Handler named(self, name)

cimport cython
cimport speedpy.native.primitives as native
from speedpy.kernel.event cimport Event

cdef double _INFINITY


@cython.final
cdef class Heap:
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t _capacity
    cdef list _events
    cdef object _store
    cdef double* _times

    cdef list events(self)
    cdef Event first(self)
    cdef int push(self, Event event) except -1
    @cython.locals(hole=Py_ssize_t, child=Py_ssize_t, least=Py_ssize_t, other=Py_ssize_t, time=double, equal=int, event=Event)
    cdef Event pop(self)
    @cython.locals(parent=Py_ssize_t, above=double)
    cdef void _rise(self, Py_ssize_t place, double time) noexcept
    @cython.locals(other=Py_ssize_t)
    cdef Py_ssize_t _break_tie(self, Py_ssize_t child, Py_ssize_t least) noexcept
    @cython.locals(event=Event)
    cdef bint _precedes(self, Py_ssize_t i, Py_ssize_t j) noexcept

cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.events as hints
from libc.stdint cimport int64_t
from speedpy.kernel.event cimport Event
from speedpy.kernel.heap cimport Heap

cdef int64_t _BATCH, _RUN, _SMALL
cdef double _EVENTS_A_DAY, _LAST_DAY


@cython.final
cdef class EventQueue:
    cdef readonly int64_t size
    cdef Heap _near, _far
    cdef list _run, _ring
    cdef int64_t _next, _end, _days, _in_ring, _today, _work_left, _stretch, _pops
    cdef double _per_time, _since

    @cython.locals(event=Event, events=list)
    cpdef list events(self)
    @cython.locals(event=Event)
    cpdef Event first(self)
    cdef inline bint _is_in_run(self) except -1
    @cython.locals(other=Event)
    cdef inline void _sort_in(self, Event event, Py_ssize_t place) noexcept
    @cython.locals(event=Event, in_run=bint)
    cdef Event pop_before(self, Event bound)
    @cython.locals(event=Event)
    cpdef Event pop(self)
    @cython.locals(day=double)
    cpdef int push(self, Event event) except -1
    @cython.locals(end=int64_t, latest=double, last=int64_t, event=Event, day=double)
    cdef _refill(self)
    @cython.locals(rate=double)
    cdef int _review(self, double now) except -1
    @cython.locals(event=Event, start=double)
    cdef int _rebuild(self, list events, double per_time) except -1

cimport cython
cimport speedpy._native as native
from libc.stdint cimport int64_t
from speedpy.kernel.event cimport Event
from speedpy.kernel.heap cimport Heap

cdef int64_t _BATCH, _SMALL
cdef double _EVENTS_A_DAY, _LAST_DAY


@cython.final
cdef class EventQueue:
    cdef readonly int64_t size
    cdef Heap _near, _far
    cdef list _ring
    cdef int64_t _days, _in_ring, _today, _work_left, _stretch, _pops
    cdef double _per_time, _since

    @cython.locals(event=Event, events=list)
    cpdef list events(self)
    cpdef Event first(self)
    cdef Event pop_before(self, Event bound)
    @cython.locals(event=Event)
    cpdef Event pop(self)
    @cython.locals(day=double)
    cpdef int push(self, Event event) except -1
    @cython.locals(near=Heap, last=int64_t, event=Event, day=double)
    cdef _refill(self)
    @cython.locals(rate=double)
    cdef int _review(self, double now) except -1
    @cython.locals(event=Event, start=double)
    cdef int _rebuild(self, list events, double per_time) except -1

cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.events as hints
cimport speedpy.kernel.event as events
from libc.stdint cimport int64_t
from speedpy.kernel.engine cimport Engine
from speedpy.kernel.event cimport Actor, Event
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef int _PENDING, _PROCESSED, _SENT, _HELD, _DEAD, _EVERYONE


cdef class OptimisticEngine(Engine):
    cdef readonly Event gvt, horizon, caution
    cdef public bint holding, overrun
    cdef list _held, _executed, _stragglers
    cdef dict _received
    cdef readonly int64_t uncommitted, ahead
    cdef readonly dict rolled_back_by_object

    cpdef accept(self, Event event)
    cdef dispatch(self, Event event, int rank)
    cpdef void receive(self, bytes batch)
    cdef arrive(self, Event event)
    @cython.locals(event=Event)
    cdef _loop(self)
    cdef _break_off(self, error)
    cdef _roll_back_after(self, Event event)
    @cython.locals(event=Event, actor=Actor)
    cdef void _roll_back(self)
    @cython.locals(child=Event, changes=size_t)
    cdef void _undo_event(self, Actor actor, Event event)
    @cython.locals(state=int)
    cdef void _annihilate(self, Event event)
    cdef void _send_antimessage(self, Event event)
    @cython.locals(event=Event, start=Event)
    cpdef void retreat_to(self, key)
    @cython.locals(event=Event, child=Event, actors=dict, sent=list)
    cpdef tuple footprint(self)
    @cython.locals(event=Event, place=Py_ssize_t)
    cdef void _collect_fossils(self, Event following)
    @cython.locals(child=Event)
    cdef _commit_event(self, Event event)
    cdef void _release(self, Event event)
    @cython.locals(event=Event, child=Event)
    cpdef void release_held(self, Py_ssize_t count)
    @cython.locals(event=Event)
    cdef void _find_horizon(self)
    cdef void discard(self, Event event)
    @cython.locals(event=Event, child=Event)
    cpdef void close(self)

@cython.locals(following=Event)
cdef Event _unlink(Event child)
cdef inline bint _reaches(Event event, Event bound) noexcept

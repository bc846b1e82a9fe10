cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.kernel.event as events
cimport speedpy.kernel.extension as extension
cimport speedpy.kernel.journaled as journaled
cimport speedpy.rollback.shadows as shadows
from libc.stdint cimport int64_t, uint64_t
from speedpy.kernel.codec.arguments cimport Codec
from speedpy.kernel.directory cimport Directory, Ref
from speedpy.kernel.event cimport Actor, Event
from speedpy.kernel.handlers cimport Handler
from speedpy.kernel.mailbox cimport Inbox, Outbox
from speedpy.kernel.placement cimport Placement
from speedpy.kernel.queue cimport EventQueue
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Clock CLOCK
cdef Custody CUSTODY
cdef Journal JOURNAL
cdef int _PENDING, _DEAD, _SENT, _EVERYONE, _DEEP
cdef int64_t _CREATED


cdef class Engine:
    cdef readonly object sim
    cdef readonly Directory directory
    cdef readonly Codec codec
    cdef public Placement placement
    cdef public list actors
    cdef readonly EventQueue queue
    cdef readonly Outbox outbox
    cdef readonly Inbox inbox
    cdef public object topics, proxies, population, streams, trace, notices, on_close, reach, hosting
    cdef public double least_delay, last_time
    cdef public bint eager, halted
    cdef public Actor actor
    cdef public Event event
    cdef readonly dict effects, marks
    cdef int64_t _serial, _left
    cdef bint _executing
    cdef readonly tuple until, halt
    cdef tuple _window
    cdef Event _bound
    cdef public int64_t garbage, processed, rolled_back, antimessages, committed

    @cython.locals(event=Event)
    cpdef Event send(self, double time, int64_t priority, int64_t target, Handler handler, args)
    @cython.locals(event=Event)
    cpdef Event send_to(self, double time, int64_t priority, Ref target, Handler handler, args)
    cpdef Event post(self, double time, int64_t priority, Handler handler, tuple args)
    @cython.locals(actor=Actor)
    cpdef int withdraw(self, Event event) except -1
    @cython.locals(slot=int)
    cdef int _route(self, Event event) except -1
    @cython.locals(event=Event, copy=Event, rank=int)
    cpdef void broadcast(self, double time, int64_t priority, Handler handler, args)
    cpdef accept(self, Event event)
    cdef _audience(self, Event event)
    cdef dispatch(self, Event event, int rank)
    cdef void _watch_for_loop(self, Actor actor, int depth)
    cpdef int64_t advance(self, int64_t count) except -1
    @cython.locals(event=Event)
    cdef _loop(self)
    @cython.locals(event=Event)
    cdef _break_off(self, error)
    @cython.locals(actor=Actor)
    @cython.final
    cdef bint execute(self, Event event) except -1
    @cython.final
    @cython.locals(event=Event, actor=Actor)
    cdef bint go_on(self, double time) except -1
    @cython.locals(actor=Actor, handler=Handler)
    cpdef void call(self, name, args)
    @cython.locals(cancelled=dict)
    cdef bint _was_cancelled(self, Actor actor, Event event) except -1
    @cython.locals(event=Event)
    cpdef void receive(self, bytes batch)
    cdef arrive(self, Event event)
    @cython.locals(event=Event, actor=Actor)
    cpdef void purge(self, double time)
    cdef void discard(self, Event event)
    @cython.locals(actor=Actor)
    cpdef void close(self)

@cython.final
cdef class Running:
    cdef public Engine engine

@cython.locals(actor=Actor, event=Event, depth=int)
cdef inline Event _create(Engine engine, double time, int64_t priority, int64_t target, Handler handler, args)
@cython.locals(digest=uint64_t)
cdef inline int _digest(Actor actor, Event event) except -1
cdef inline void _adopt(Event parent, Event child) noexcept

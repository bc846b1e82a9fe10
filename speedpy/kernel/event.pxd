# setup.py: no_gc
cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
from libc.stdint cimport int64_t, uint64_t
from speedpy.kernel.directory cimport Block, Ref
from speedpy.kernel.handlers cimport Handler
from speedpy.rollback.base cimport Immutable


cdef int64_t _CREATED

cdef class Event
cdef class Handle

@cython.final
cdef class Actor:
    cdef public object instance
    cdef public int64_t sent
    cdef public uint64_t hash
    cdef public dict cancelled
    cdef readonly Block block
    cdef readonly int64_t number
    cdef readonly int home
    cdef public int absent
    cdef public object rng
    cdef public Event last
    cdef public object shadows
    cdef public dict extras
    cdef public object extension

    cpdef dict table(self, name)

@cython.final
cdef class Event:
    cdef public Actor actor
    cdef public double time
    cdef public int64_t priority, sequence, sender, target
    cdef public int depth
    cdef public char state, counted, listed
    cdef object link
    cdef public Handler handler
    cdef public object args
    cdef public int64_t serial
    cdef uint64_t old_hash
    cdef size_t changes
    cdef public Event previous, children, sibling
    cdef public object origin

    cpdef tuple key(self)
    @cython.locals(sequence=object)
    cpdef identity(self)
    @cython.locals(handle=Handle)
    cpdef Handle handle(self)
    cpdef bint precedes(self, Event other) noexcept

@cython.locals(event=Event)
cpdef Event new_event(double time, int depth, int64_t priority, int64_t sender, int64_t sequence, int64_t target)
cpdef Event marker(key)

@cython.final
cdef class Handle(Immutable):
    cdef double _time
    cdef int64_t _priority, _sequence, _sender, _target
    cdef int _depth
    cdef Block _block

cpdef Ref created_target(Handle handle)
@cython.locals(handle=Handle)
cpdef Handle handle_at(key, Ref target=*)

cdef Handle _last_handle

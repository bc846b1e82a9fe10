cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.instances as instances
from libc.stdint cimport int64_t
from speedpy.kernel.directory cimport Block, Group, Ref
from speedpy.kernel.engine cimport Engine, Running
from speedpy.kernel.event cimport Actor, Handle
from speedpy.kernel.extension cimport Hooks
from speedpy.kernel.handlers cimport Handler
from speedpy.rollback.attributes cimport Attributes
from speedpy.rollback.clock cimport Clock

cdef Clock CLOCK
cdef Hooks HOOKS
cdef Running RUNNING
cdef object _DEFAULT_PRIORITY


cdef class Object(Attributes):
    cdef Actor _sp_actor
    cdef object _sp_rng

@cython.locals(instance=Object)
cpdef give_stream(Actor actor, stream)
@cython.locals(instance=Object)
cpdef void incarnate(Actor actor, stream)
cdef inline Actor _actor_of(Object instance)
@cython.locals(engine=Engine)
cdef Engine _any_engine()
@cython.locals(engine=Engine)
cdef Engine _engine_of(Object instance)
@cython.locals(span=double, time=double)
cdef inline double _after(delay) except -1
@cython.locals(span=double)
cdef double _span(delay) except -1
cdef Ref _address(Object instance, target)
@cython.locals(engine=Engine, block=Block, number=int64_t, ref=Ref, order=int64_t, handler=Handler)
cdef inline Handle _schedule(Object instance, double time, target, method, tuple args, priority)

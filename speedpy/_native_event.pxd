# The C twin of _native_event.py. It takes no references, since counting one would wait for memory.
from cpython.object cimport PyObject
from speedpy._native cimport SPEEDPY_PREFETCH, speedpy_prefetch_attributes
from speedpy.kernel.event cimport Event


cdef inline void prefetch_target(Event event, int step) noexcept:
    if event.actor is None:
        return
    if step == 0:
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor + 72)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.args)
    elif step == 1:
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor.instance - 32)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor.instance + 16)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor.rng)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor.rng + 64)
        SPEEDPY_PREFETCH(<char*><PyObject*>event.actor.last + 32)
    else:
        speedpy_prefetch_attributes(<PyObject*>event.actor.instance)

cimport cython
from speedpy.kernel.engine cimport Engine
from speedpy.kernel.event cimport Actor, Event
from speedpy.kernel.placement cimport Placement

cdef int _DEAD, _EVERYONE

cpdef Actor declared(Engine engine, int home)
@cython.locals(event=Event, waiting=dict)
cpdef dict waiting_for(Engine engine, set homes)
@cython.locals(event=Event, actor=Actor, actors=list, kept=list, staying=list, leaving=set)
cpdef resettle(Engine engine, Placement placement, list arrivals)

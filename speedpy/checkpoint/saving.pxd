cimport cython
from libc.stdint cimport int64_t
from speedpy.kernel.engine cimport Engine
from speedpy.kernel.event cimport Actor, Event

cdef int _DEAD, _EVERYONE
cdef int64_t _CREATED


@cython.final
cdef class Saver:
    cdef Engine _engine
    cdef object _packer, _writer
    cdef dict _everywhere
    cdef readonly Actor current

    @cython.locals(engine=Engine, declared=list, created=dict, event=Event, actor=Actor, slot=Py_ssize_t)
    cpdef write(self, bint with_shared)
    @cython.locals(saved=list, event=Event)
    cpdef tuple fields(self, Actor actor, pending)
    cdef bint _is_delivery(self, Event event) except -1
    cdef tuple _event(self, Event event)

@cython.locals(event=Event)
cpdef list publications(Engine engine)

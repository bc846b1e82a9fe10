cimport cython
cimport speedpy.hosting.chance as chance
cimport speedpy.kernel.extension as extension
cimport speedpy.native.primitives as native
cimport speedpy.rollback.adoption as adoption
cimport speedpy.rollback.shadows as shadows
from libc.stdint cimport int64_t, uint64_t
from speedpy.kernel.engine cimport Engine, Running
from speedpy.kernel.event cimport Actor
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Clock CLOCK
cdef Custody CUSTODY
cdef Journal JOURNAL
cdef Running RUNNING
cdef double _NEVER
cdef object _RESTORE, _WAKE


@cython.final
cdef class Guest(Rollbackable):
    cdef readonly object env
    cdef readonly chance.Chance chance
    cdef tuple _wakes
    cdef bint _has_queue
    cdef uint64_t _epoch

    cdef int _save(self) except -1
    cdef _take(self, env)
    cdef double _peek(self) except? -1
    @cython.locals(now=double)
    cdef keep_time(self)
    @cython.locals(time=double, steps=int64_t, most=int64_t)
    cdef wake(self, Engine engine)
    @cython.locals(time=double)
    cdef set_alarm(self, Engine engine)

cdef double _number(time) except? -1
cdef Guest _guest(Actor actor)

@cython.final
cdef class Hosting:
    cdef object _rules

    @cython.locals(hosts=bint)
    cpdef bint adopt_for(self, Actor actor) except -1
    @cython.locals(engine=Engine, guest=Guest)
    cpdef call(self, Actor actor, function, tuple args)

cdef _call(Engine engine, Actor actor, function, tuple args)

# Methods return None, not void: a void one costs a call to PyErr_Occurred.
cimport cython
cimport speedpy.process.frames as frames
cimport speedpy.process.timetable as timetable
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport int64_t, uint64_t
from speedpy.kernel.engine cimport Engine, Running
from speedpy.kernel.event cimport Actor, Event, Handle
from speedpy.kernel.handlers cimport Handler
from speedpy.process.timetable cimport Due, Timetable
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Clock CLOCK
cdef Running RUNNING
cdef Handler _WAKE


cdef class Agenda

cdef class Task(Rollbackable):
    cdef uint64_t _epoch
    cdef bint _must_save(self) noexcept
    cpdef _run(self, Agenda agenda)
    cdef _ripen(self)

cdef class Taggable(Task):
    cdef object _tags

cpdef _untag(Taggable taggable, _, __)

@cython.final
cdef class Agenda(Task):
    cdef readonly dict asked
    cdef Timetable _due
    cdef list _urgent, _ready
    cdef bint _posted, _paused, _running
    cdef int64_t _steps
    cdef public int64_t count, passed
    cdef public object active

    cdef inline _save(self)
    cdef add(self, Task task)
    cdef add_urgent(self, Task task)
    cdef _post(self)
    cdef pause(self)
    @cython.locals(due=Due)
    cdef arm(self, Task timer, double time, int64_t number)
    @cython.locals(due=Due)
    cdef disarm(self, double time, int64_t number)
    @cython.locals(due=Due, timer=Task)
    cdef wake(self)
    cpdef run_first(self, Task task)
    cdef inline _own_queues(self)
    @cython.locals(urgent=list, ready=list, first=Py_ssize_t, place=Py_ssize_t)
    cdef _work(self, Task task)
    cdef inline bint count_step(self) except -1

@cython.locals(due=Due)
cdef Due _due_for(Event event, int64_t number, on)
cdef Event _event_of(Due due)
cdef Handle _handle_of(Due due)
cdef dict _timers_of(Due due)
cpdef hold(value, what)
cpdef _restore(Agenda agenda, queues, rest)
@cython.locals(engine=Engine)
cdef inline Engine _engine()
@cython.locals(actor=Actor, agenda=Agenda)
cpdef Agenda current()

# A method that returns nothing is an int: None and void both cost more.
cimport cython
cimport speedpy.kernel.event as events
cimport speedpy.kernel.journaled as journaled
cimport speedpy.native.classes as types
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport int64_t, uint64_t
from speedpy.kernel.engine cimport Engine, Running
from speedpy.kernel.event cimport Actor, Event
from speedpy.kernel.handlers cimport Handler
from speedpy.process.timetable cimport Due, Timetable
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Clock CLOCK
cdef Running RUNNING
cdef Handler _WAKE
cdef object _CUT_QUEUES


cdef class Agenda

cdef class Task(Rollbackable):
    cdef uint64_t _epoch
    cdef int _run(self, Agenda agenda) except -1
    cdef int _ripen(self) except -1

cdef class Taggable(Task):
    cdef object _tags

cdef class _Tagged:
    pass

cpdef _untag(Taggable taggable, _, __)

@cython.final
cdef class Agenda(Task):
    cdef readonly dict asked
    cdef Timetable _due
    cdef list _urgent, _ready
    cdef char _posted, _paused, _running
    cdef int _urgent_before, _ready_before
    cdef int64_t _steps
    cdef public int64_t count, passed
    cdef public object active

    cdef int _save(self) except -1
    cdef int add(self, Task task) except -1
    cdef int add_urgent(self, Task task) except -1
    cdef int _post(self) except -1
    cdef int pause(self) except -1
    @cython.locals(due=Due)
    cdef int arm(self, Task timer, double time, int64_t number) except -1
    @cython.locals(due=Due)
    cdef int disarm(self, double time, int64_t number) except -1
    @cython.locals(due=Due)
    cdef inline int wake(self) except -1
    @cython.locals(timer=Task, by_number=dict, timers=list)
    cdef int _wake_all(self, Due due) except -1
    cpdef run_first(self, Task task)
    cdef inline int _own_queues(self) except -1
    @cython.locals(first=Py_ssize_t, place=Py_ssize_t)
    cdef int _work(self, Task task) except -1
    cdef bint is_stuck(self) except -1

@cython.locals(engine=Engine, event=Event)
cdef inline Event _wake_at(double time)
@cython.locals(due=Due)
cdef inline Due _due_for(Event event, int64_t number, on)
cdef Event _event_of(Due due)
cdef dict _timers_of(Due due)
cpdef hold(value, what)
@cython.locals(engine=Engine)
cdef Engine _engine()
@cython.locals(engine=Engine)
cpdef bint is_acting() except -1
@cython.locals(agenda=Agenda)
cpdef Agenda current()
@cython.locals(actor=Actor, agenda=Agenda)
cdef Agenda _first_agenda()

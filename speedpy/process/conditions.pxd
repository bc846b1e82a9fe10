cimport cython
cimport speedpy.native.records as records
cimport speedpy.process.agenda as agendas
from speedpy.process.agenda cimport Agenda
from speedpy.process.waits cimport Waitable
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef int _PENDING, _DONE, _DEEPEST, _LOOSE
cdef double _NEVER


cdef class Condition(Waitable):
    cdef tuple _parts
    cdef Py_ssize_t _needed, _missing
    cdef int _depth

    cdef tuple _content(self)
    cdef _load(self, tuple content)
    cdef int _miss(self, Py_ssize_t count) except -1
    @cython.locals(part=Waitable)
    cdef _listen(self, Agenda agenda)
    cdef bint _notify(self, Agenda agenda, Waitable source) except -1
    cdef int _run(self, Agenda agenda) except -1
    @cython.locals(part=Waitable, inner=Condition)
    cdef dict _gather(self, dict found, double until)
    @cython.locals(part=Waitable)
    cdef _let_go(self, Agenda agenda)
    @cython.locals(part=Waitable)
    cdef int _deliver(self) except -1
    @cython.locals(part=Waitable)
    cdef int _strand(self) except -1
    cdef int _abandon(self, Agenda agenda) except -1
    cdef int _poll(self) except -1
    @cython.locals(part=Waitable)
    cdef _catch_up(self)

@cython.locals(condition=Condition, inner=Condition)
cdef Condition _condition(tuple things, bint every)

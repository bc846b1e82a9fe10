cimport cython
cimport speedpy.process.agenda as agendas
from speedpy.process.agenda cimport Agenda
from speedpy.process.waits cimport Waitable

cdef int _PENDING, _DONE, _DEEPEST, _LOOSE
cdef double _NEVER


cdef class Condition(Waitable):
    cdef tuple _parts
    cdef Py_ssize_t _needed, _missing
    cdef int _depth

    cpdef tuple _content(self)
    cpdef _load(self, tuple content)
    @cython.locals(part=Waitable)
    cdef _listen(self, Agenda agenda)
    cpdef bint _notify(self, Agenda agenda, Waitable source) except -1
    cpdef _run(self, Agenda agenda)
    @cython.locals(part=Waitable, inner=Condition)
    cdef dict _gather(self, dict found, double until)
    @cython.locals(part=Waitable)
    cdef _let_go(self, Agenda agenda)
    cdef _abandon(self, Agenda agenda)
    cdef int _poll(self) except -1
    @cython.locals(part=Waitable)
    cdef _catch_up(self)

@cython.locals(condition=Condition, inner=Condition)
cdef Condition _condition(tuple things, bint every)

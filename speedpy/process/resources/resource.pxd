cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.process.agenda as agendas
cimport speedpy.process.waits as waits
from libc.stdint cimport int64_t
from speedpy.process.agenda cimport Agenda
from speedpy.process.processes cimport Process
from speedpy.process.resources.exchange cimport Claim, Exchange
from speedpy.process.resources.lines cimport Line
from speedpy.process.waits cimport Timer, Waitable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Clock CLOCK
cdef Journal JOURNAL
cdef int _PENDING
cdef object _ONE


cdef class Resource(Exchange):
    cdef readonly object _duty
    cdef int64_t _extra_units

    cdef int _measure_duty(self) except -1
    @cython.final
    @cython.locals(agenda=Agenda, claim=Claim)
    cdef Claim _new_request(self, key, units, joint)
    cpdef _again(self, Claim claim)
    cdef int _withdraw(self, Agenda agenda, Claim claim) except -1
    cdef int _serve_line(self, Agenda agenda, Line line) except -1
    @cython.final
    @cython.locals(block=list, claim=Claim)
    cdef bint _serve_next(self, Agenda agenda, Line line) except -1
    @cython.final
    @cython.locals(wanted=int64_t)
    cdef inline bint _fits(self, Claim claim) except -1
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    @cython.final
    cdef inline int _count_units(self, int64_t extra) except -1
    @cython.final
    @cython.locals(loser=Claim, user=Claim, lacking=double)
    cdef bint _make_room(self, Claim claim) except -1
    @cython.final
    cdef int _dismiss(self, Claim loser, by) except -1
    @cython.final
    cdef inline int _end_use(self, Claim claim) except -1
    @cython.final
    @cython.locals(place=Py_ssize_t)
    cdef bint _free(self, Claim claim) except -1
    @cython.locals(agenda=Agenda)
    cdef int _leave(self, Claim claim) except -1
    @cython.locals(user=Claim, process=Process, target=Waitable)
    cpdef bint _has_user_due(self) except -1

@cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, user=Claim)
cdef inline Py_ssize_t _place_among(list users, Claim claim) except -2
cpdef _unrepeat(Claim claim, item, int64_t turn)
cdef bint _is_for(Claim claim, Exchange exchange)

cimport cython
cimport speedpy.native.records as records
cimport speedpy.process.agenda as agendas
from libc.stdint cimport int64_t
from speedpy.process.agenda cimport Agenda, Taggable
from speedpy.process.resources.lines cimport Line, Queued
from speedpy.process.waits cimport Waitable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal
from speedpy.rollback.statistics cimport Level

cdef Clock CLOCK
cdef Journal JOURNAL
cdef int _PENDING, _DONE, _OWED, _DROPPED, _STRAY
cdef object _AGAIN


cdef class Exchange

cdef class Claim(Queued):
    cdef readonly bint _puts
    cdef readonly Exchange _exchange
    cdef readonly object _item, _process, _joint, _taken
    cdef double _since
    cdef readonly int64_t _units, _turn

    cdef tuple _content(self)
    cdef _load(self, tuple content)
    @cython.locals(agenda=Agenda)
    cpdef cancel(self)
    cdef int _give_up(self) except -1
    @cython.locals(agenda=Agenda)
    cdef int _give_back(self) except -1
    cdef int _deliver(self) except -1
    cdef int _strand(self) except -1
    cdef int _stray(self) except -1
    cdef int _attach(self, Agenda agenda, Waitable waiter) except -1
    cdef int _abandon(self, Agenda agenda) except -1
    @cython.locals(is_unawaited=bint)
    cdef int _run(self, Agenda agenda) except -1

cdef class Exchange(Taggable):
    cdef readonly object _capacity, _on_duty
    cdef double _room
    cdef bint _is_special, _is_flexible
    cdef readonly bint _is_resized, _is_noted
    cdef readonly Line _puts, _gets
    cdef readonly list _held
    cdef readonly Level _usage

    @cython.locals(agenda=Agenda)
    cpdef _resize(self, capacity, room)
    @cython.final
    cdef int _make_flexible(self) except -1
    @cython.final
    cdef double _grantable(self) except -1
    @cython.final
    @cython.locals(agenda=Agenda, claim=Claim)
    cdef Claim _claim(self, bint puts, item, key)
    @cython.final
    @cython.locals(claim=Claim)
    cdef Claim _claim_get(self, what)
    @cython.final
    @cython.locals(claim=Claim)
    cdef inline Claim _new_claim(self, Agenda agenda, bint puts, item, key)
    @cython.final
    @cython.locals(line=Line)
    cdef inline int _enter_line(self, Agenda agenda, Claim claim) except -1
    @cython.locals(line=Line)
    cdef int _withdraw(self, Agenda agenda, Claim claim) except -1
    @cython.final
    cdef inline int _serve(self, Agenda agenda, bint puts) except -1
    cdef int _serve_line(self, Agenda agenda, Line line) except -1
    @cython.final
    cdef bint _try_claim(self, Agenda agenda, Line line, Claim claim) except -1
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef int _take_back(self, Claim claim) except -1
    @cython.final
    cdef inline int _measure(self, double usage) except -1
    @cython.locals(level=Level, value=double)
    cdef int _measure_duty(self) except -1
    cdef int _leave(self, Claim claim) except -1
    cdef int _run(self, Agenda agenda) except -1

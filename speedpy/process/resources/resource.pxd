cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.process.agenda as agendas
cimport speedpy.process.waits as waits
from speedpy.process.agenda cimport Agenda, Taggable, Task
from speedpy.process.waits cimport Waitable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.statistics cimport Level, Tally

cdef Clock CLOCK
cdef int _PENDING


cdef class Exchange

@cython.final
cdef class Line(Task):
    cdef readonly list claims
    cdef readonly Level length
    cdef readonly Tally time
    cdef inline int measure(self) except -1

cdef class Claim(Waitable):
    cdef Exchange _exchange
    cdef readonly bint _puts
    cdef readonly object _item, _key
    cdef double _since

    cdef tuple _content(self)
    cdef _load(self, tuple content)
    @cython.locals(line=Line)
    cpdef cancel(self)
    cdef int _give_up(self) except -1
    cdef int _run(self, Agenda agenda) except -1

@cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, other=Claim)
cdef Py_ssize_t _place_for(list claims, key) except -1

cdef class Exchange(Taggable):
    cdef readonly object _capacity
    cdef double _room
    cdef bint _is_special
    cdef readonly Line _puts, _gets
    cdef readonly list _held
    cdef readonly Level _usage

    @cython.final
    @cython.locals(agenda=Agenda, claim=Claim, line=Line, claims=list, place=Py_ssize_t, alone=bint)
    cdef Claim _claim(self, bint puts, item, key)
    @cython.final
    cdef inline int _serve(self, Agenda agenda, bint puts) except -1
    @cython.final
    @cython.locals(line=Line, claims=list, place=Py_ssize_t, claim=Claim, granted=bint)
    cdef int _serve_line(self, Agenda agenda, bint puts) except -1
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef bint _goes_on(self, bint puts, bint granted) except -1
    @cython.final
    cdef inline bint _has_room(self) except -1
    @cython.final
    cdef inline int _measure(self) except -1
    cdef int _leave(self, Claim claim) except -1
    cdef int _run(self, Agenda agenda) except -1

cdef class Resource(Exchange):
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    @cython.locals(loser=Claim, user=Claim)
    cdef int _take_server(self, Claim claim) except -1
    @cython.final
    @cython.locals(held=list, place=Py_ssize_t)
    cdef int _free(self, Claim claim) except -1
    @cython.locals(agenda=Agenda)
    cdef int _leave(self, Claim claim) except -1

cdef bint _is_for(Claim claim, Exchange exchange)

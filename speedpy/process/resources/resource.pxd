cimport cython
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
    cdef measure(self)

cdef class Claim(Waitable):
    cdef Exchange _exchange
    cdef readonly bint _puts
    cdef readonly object _item, _key
    cdef double _since

    cpdef tuple _content(self)
    cpdef _load(self, tuple content)
    @cython.locals(line=Line)
    cpdef cancel(self)
    cpdef _run(self, Agenda agenda)

cpdef key_of(Claim claim)

cdef class Exchange(Taggable):
    cdef readonly object _capacity
    cdef readonly Line _puts, _gets
    cdef readonly list _held
    cdef readonly Level _usage

    @cython.locals(agenda=Agenda, claim=Claim, line=Line, claims=list, place=Py_ssize_t, alone=bint)
    cpdef Claim _claim(self, bint puts, item, key)
    @cython.locals(line=Line, claims=list, place=Py_ssize_t, claim=Claim, granted=bint)
    cdef _serve(self, Agenda agenda, bint puts)
    cpdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cpdef bint _goes_on(self, bint puts, bint granted) except -1
    cdef _leave(self, Claim claim)
    cpdef _run(self, Agenda agenda)

cdef class Resource(Exchange):
    cpdef bint _grant(self, Agenda agenda, Claim claim) except -1
    @cython.locals(held=list, place=Py_ssize_t)
    cpdef _free(self, Claim claim)
    @cython.locals(agenda=Agenda)
    cdef _leave(self, Claim claim)

cdef bint _is_for(Claim claim, Exchange exchange)

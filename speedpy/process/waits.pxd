cimport cython
cimport speedpy.process.agenda as agendas
from libc.stdint cimport int64_t
from speedpy.process.agenda cimport Agenda, Taggable
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Clock CLOCK
cdef int PENDING, TRIGGERED, DONE
cdef double _NEVER


cdef class Waitable(Taggable):
    cdef readonly int _state
    cdef readonly bint _failed
    cdef readonly double _time
    cdef readonly object _value, _waiters

    cpdef _begin(self)
    cdef _save(self)
    cpdef tuple _content(self)
    cpdef _load(self, tuple content)
    cdef int _poll(self) except -1
    cpdef _trigger(self, Agenda agenda, value, bint failed)
    @cython.locals(waiter=Waitable, heard=bint)
    cpdef _run(self, Agenda agenda)
    cpdef bint _notify(self, Agenda agenda, Waitable source) except -1
    cpdef _attach(self, Agenda agenda, Waitable waiter)
    cdef _detach(self, Agenda agenda, Waitable waiter)
    cdef _abandon(self, Agenda agenda)

cpdef _restore(Waitable waitable, tuple content, _)
cpdef insert(list items, Py_ssize_t place, item)
cpdef delete(list items, Py_ssize_t place)

cdef class Signal(Waitable):
    @cython.locals(agenda=Agenda)
    cdef Signal _end(self, value, bint failed)

cdef class Timer(Waitable):
    cdef int64_t _number
    cpdef tuple _content(self)
    cpdef _load(self, tuple content)
    cdef int _poll(self) except -1
    cpdef _attach(self, Agenda agenda, Waitable waiter)
    cdef _abandon(self, Agenda agenda)
    cpdef _run(self, Agenda agenda)
    cdef _ripen(self)

cdef double _span(delay) except? -1
@cython.locals(agenda=Agenda, timer=Timer, span=double)
cpdef Waitable wait(delay, value=*)

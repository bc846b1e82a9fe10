cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.process.agenda as agendas
from libc.stdint cimport int64_t
from speedpy.process.agenda cimport Agenda, Taggable
from speedpy.process.waiters cimport Crowd
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Clock CLOCK
cdef int PENDING, TRIGGERED, DONE, _FEW
cdef double _NEVER
cdef object _RESTORE, _UNDO_INSERT, _UNDO_DELETE


cdef class Waitable(Taggable):
    cdef readonly short _state, _owed
    cdef readonly bint _failed
    cdef readonly double _time
    cdef readonly object _value, _waiters

    @cython.final
    cdef inline int _begin(self) except -1
    @cython.final
    cdef inline int _save(self) except -1
    @cython.final
    cdef inline int _note_read(self) except -1
    cdef int _deliver(self) except -1
    cdef int _strand(self) except -1
    cdef tuple _content(self)
    cdef _load(self, tuple content)
    cdef int _poll(self) except -1
    @cython.final
    cdef int _trigger(self, Agenda agenda, value, bint failed) except -1
    @cython.locals(waiter=Waitable, heard=bint)
    cdef int _run(self, Agenda agenda) except -1
    cdef bint _notify(self, Agenda agenda, Waitable source) except -1
    @cython.locals(crowd=Crowd)
    cdef int _attach(self, Agenda agenda, Waitable waiter) except -1
    @cython.locals(crowd=Crowd, is_last=bint)
    cdef int _detach(self, Agenda agenda, Waitable waiter) except -1
    cdef int _abandon(self, Agenda agenda) except -1

@cython.locals(crowd=Crowd)
cdef _listed(waiters)
cdef int insert(list items, Py_ssize_t place, item) except -1
cdef delete(list items, Py_ssize_t place)

cdef class Signal(Waitable):
    @cython.locals(agenda=Agenda)
    cdef Signal _end(self, value, bint failed)

cdef class Timer(Waitable):
    cdef int64_t _number
    cdef tuple _content(self)
    cdef _load(self, tuple content)
    cdef int _poll(self) except -1
    cdef int _attach(self, Agenda agenda, Waitable waiter) except -1
    cdef int _abandon(self, Agenda agenda) except -1
    cdef int _run(self, Agenda agenda) except -1
    cdef int _ripen(self) except -1

cdef double _span(delay) except? -1
@cython.locals(agenda=Agenda, timer=Timer, span=double)
cpdef Waitable wait(delay, value=*)

cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.process.waits as waits
from libc.stdint cimport int64_t
from speedpy.process.agenda cimport Task
from speedpy.process.waits cimport Waitable
from speedpy.rollback.journal cimport Journal
from speedpy.rollback.statistics cimport Level, Tally

cdef Journal JOURNAL
cdef int _BLOCK
cdef object _UNDO_ADD, _UNDO_REMOVE


cdef class Queued(Waitable):
    cdef readonly object _key
    cdef readonly int64_t _ticket
    cdef readonly bint _is_queued

cdef inline bint _precedes(Queued one, Queued other) except -1

@cython.final
cdef class Line(Task):
    cdef readonly list blocks
    cdef readonly Py_ssize_t size
    cdef readonly Level length
    cdef readonly Tally time

    cdef first(self)
    cdef int measure(self) except -1
    @cython.locals(number=Py_ssize_t, position=Py_ssize_t)
    cdef int add(self, Queued claim) except -1
    @cython.locals(number=Py_ssize_t, position=Py_ssize_t)
    cdef int remove(self, Queued claim) except -1
    cdef inline int _put(self, Py_ssize_t position, Queued claim) except -1
    @cython.locals(claim=Queued)
    cdef inline int _take(self, Py_ssize_t position) except -1
    cdef int _split(self, Py_ssize_t number) except -1
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, number=Py_ssize_t)
    cdef Py_ssize_t _after(self, Queued claim) except -1
    @cython.locals(after=Py_ssize_t)
    cdef Py_ssize_t _position(self, Queued claim) except -2

cpdef _undo_add(Line line, Py_ssize_t position, _)
cpdef _undo_remove(Line line, Py_ssize_t position, Queued claim)

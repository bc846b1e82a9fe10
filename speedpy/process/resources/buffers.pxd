cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.process.agenda as agendas
cimport speedpy.process.waits as waits
from speedpy.process.agenda cimport Agenda
from speedpy.process.resources.exchange cimport Claim, Exchange
from speedpy.process.resources.lines cimport Line
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _INFINITY


cdef class Items(Exchange):
    @cython.locals(held=list, place=Py_ssize_t)
    cdef int _add(self, Agenda agenda, tuple entry) except -1
    @cython.locals(held=list, place=Py_ssize_t)
    cdef int _take_back(self, Claim claim) except -1
    @cython.final
    cdef inline bint _has_room(self) except -1
    @cython.locals(place=Py_ssize_t)
    cdef Py_ssize_t _find(self, suits) except -2
    @cython.locals(place=Py_ssize_t)
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef int _serve_line(self, Agenda agenda, Line line) except -1

cdef class Amount(Exchange):
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef int _take_back(self, Claim claim) except -1
    @cython.final
    cdef inline int _set_level(self, level) except -1
    cdef int _serve_line(self, Agenda agenda, Line line) except -1

cdef _checked(amount)

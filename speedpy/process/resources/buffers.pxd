cimport cython
cimport speedpy.process.agenda as agendas
cimport speedpy.process.waits as waits
from speedpy.process.agenda cimport Agenda
from speedpy.process.resources.resource cimport Claim, Exchange
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _INFINITY


cdef class Items(Exchange):
    @cython.locals(held=list, place=Py_ssize_t)
    cdef int _add(self, tuple entry) except -1
    @cython.locals(place=Py_ssize_t)
    cdef Py_ssize_t _find(self, suits) except -2
    @cython.locals(place=Py_ssize_t)
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef bint _goes_on(self, bint puts, bint granted) except -1

cdef class Amount(Exchange):
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1
    cdef bint _goes_on(self, bint puts, bint granted) except -1

cdef _checked(amount)

cimport cython
cimport speedpy.native.classes as types
cimport speedpy.native.memory as memory
cimport speedpy.rollback.adoption as adoption
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Custody CUSTODY
cdef object _EMPTY
cdef Py_ssize_t _WORTH_TIMING, _OVERHEAD


cdef class Shadow:
    cdef public object value, kept
    cdef readonly bint holds_values
    cdef readonly Py_ssize_t size

    cpdef read(self)
    cpdef bint has_changed(self) except -1
    cpdef keep(self, reading)
    cpdef catch_up(self)
    cdef bint _is_intact(self) except -1

cdef class Span(Shadow):
    cdef Py_ssize_t offset

    cpdef read(self)
    cpdef bint has_changed(self) except -1
    cdef bint _is_intact(self) except -1

cdef class CellShadow(Shadow):
    cpdef read(self)
    cpdef bint has_changed(self) except -1
    cdef bint _is_intact(self) except -1

cdef class BufferShadow(Shadow):
    cpdef read(self)
    cpdef bint has_changed(self) except -1
    cdef bint _is_intact(self) except -1

cdef class ArrayShadow(Shadow):
    cdef object _layout
    cdef readonly object image

    cdef bint _is_intact(self) except -1

@cython.final
cdef class Shadows:
    cdef readonly dict known
    cdef readonly list compared
    cdef Py_ssize_t size, sweep_at, sweep_in

@cython.locals(shadows=Shadows)
cpdef watch(Shadow shadow)
@cython.locals(place=Py_ssize_t)
cpdef _unwatch(Shadows shadows, Shadow shadow, _)
@cython.locals(shadow=Shadow, began=double)
cdef _compare(Shadows shadows)
cpdef end_event(Shadows shadows)
cpdef break_off_event(Shadows shadows)

# setup.py: no_gc
cimport cython
cimport speedpy._native as native
from speedpy.rollback.base cimport Cell, Rollbackable
from speedpy.rollback.journal cimport Change, Journal

cdef Journal JOURNAL
cdef object _ABSENT, admit


cdef class _Assignment(Change):
    cdef dict attributes
    cdef object name, old
    cdef void undo(self)

cdef bint _is_managed(cls, name)

cdef class Attributes(Rollbackable):
    @cython.locals(attributes=dict, cell=Cell, change=_Assignment)
    cdef void _rb_set(self, name, value)

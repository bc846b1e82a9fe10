cimport cython
cimport speedpy.rollback.admission as admission
from speedpy.rollback.base cimport Cell
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL


cdef class Slot(Cell):
    cdef object _value
    cpdef void _assign(self, value)

@cython.locals(cell=Slot)
cpdef unwrap(value)

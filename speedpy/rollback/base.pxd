from libc.stdint cimport uint64_t
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL


cdef class Rollbackable:
    pass

cdef class Tracked:
    pass

cdef class Converting:
    pass

cdef class Structure(Rollbackable):
    cdef readonly uint64_t _scratch
    cpdef void _fresh(self)
    cpdef void _record(self, function, a, b, c)

cdef class Cell(Rollbackable):
    cpdef void _assign(self, value)

cdef class Immutable:
    pass

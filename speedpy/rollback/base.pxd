from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL


cdef class Rollbackable:
    pass

cdef class Cell(Rollbackable):
    cpdef void _assign(self, value)

cdef class Immutable:
    pass

from speedpy.rollback.base cimport Tracked


cdef class Driven(Tracked):
    pass

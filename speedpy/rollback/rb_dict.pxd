cimport speedpy.rollback.admission as admission
from speedpy.rollback.table cimport Entry, Table


cdef class RB_dict(Table):
    cdef void _merge(self, source, bint journaled)

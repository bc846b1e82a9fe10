cimport speedpy.native.classes as types
from speedpy.rollback.adoption cimport Rule


cdef class ContainerRule(Rule):
    cdef readonly object real, twin
    cdef bint has_attributes
    cpdef bint take(self, value, list parts) except -1
    cpdef review(self, value, list parts)

cdef class SetRule(ContainerRule):
    cpdef bint take(self, value, list parts) except -1
    cpdef review(self, value, list parts)

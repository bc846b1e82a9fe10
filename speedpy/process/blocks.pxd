from speedpy.process.resources.exchange cimport Claim
from speedpy.rollback.adoption cimport Custody

cdef Custody CUSTODY

cdef inline int _give_up(Claim claim) except -1

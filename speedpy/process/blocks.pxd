from speedpy.process.resources.exchange cimport Claim

cdef inline int _give_up(Claim claim) except -1

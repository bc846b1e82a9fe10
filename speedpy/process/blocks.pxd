from speedpy.process.resources.resource cimport Claim

cdef inline int _give_up(Claim claim) except -1

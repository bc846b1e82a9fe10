cimport speedpy.process.agenda as agendas
from speedpy.process.resources.resource cimport Claim, Resource
from speedpy.rollback.clock cimport Clock

cdef Clock CLOCK


cdef Claim _request(Resource resource, priority, bint preempt)
cpdef checked_priority(priority)

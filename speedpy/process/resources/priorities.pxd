cimport cython
cimport speedpy.process.agenda as agendas
from speedpy.process.agenda cimport Agenda
from speedpy.process.resources.resource cimport Claim, Resource
from speedpy.rollback.clock cimport Clock

cdef Clock CLOCK


cdef class PriorityResource(Resource):
    pass

cdef class PreemptiveResource(PriorityResource):
    @cython.locals(loser=Claim, user=Claim)
    cdef bint _grant(self, Agenda agenda, Claim claim) except -1

cpdef checked_priority(priority)

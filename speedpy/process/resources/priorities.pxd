cimport cython
cimport speedpy.process.agenda as agendas
from speedpy.process.agenda cimport Agenda
from speedpy.process.resources.exchange cimport Claim
from speedpy.process.resources.resource cimport Resource
from speedpy.rollback.clock cimport Clock
from speedpy.rollback.journal cimport Journal

cdef Clock CLOCK
cdef Journal JOURNAL


cdef Claim _request(Resource resource, priority, bint preempt, units)
@cython.locals(agenda=Agenda, is_queued=bint)
cdef _rank(Resource resource, Claim claim, priority)
cpdef _set_key(Claim claim, key, _)
cpdef checked_priority(priority)

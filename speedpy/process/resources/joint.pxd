cimport cython
cimport speedpy.process.agenda as agendas
from speedpy.process.agenda cimport Agenda
from speedpy.process.resources.exchange cimport Claim
from speedpy.process.resources.lines cimport Line
from speedpy.process.resources.resource cimport Resource
from speedpy.process.waits cimport Waitable
from speedpy.rollback.clock cimport Clock

cdef Clock CLOCK


cdef class JointClaim(Waitable):
    cdef readonly tuple _claims
    cdef readonly bint _needs_all

    cdef tuple _content(self)
    cdef _load(self, tuple content)
    @cython.locals(claim=Claim)
    cpdef release(self)
    @cython.locals(claim=Claim)
    cdef int _attach(self, Agenda agenda, Waitable waiter) except -1
    @cython.locals(agenda=Agenda)
    cpdef bint _advance(self, Claim claim) except -1
    @cython.locals(claim=Claim, other=Claim)
    cdef bint _is_clear(self) except -1
    @cython.locals(claim=Claim, other=Claim)
    cdef Claim _rival(self, set passed)

cdef JointClaim _joint_of(Claim claim)
cdef bint _needs_all(Claim claim) except -1
@cython.locals(resource=Resource)
cdef bint _fits(Claim claim) except -1
@cython.locals(block=list, other=Claim)
cdef list _ahead_of(Claim claim)
@cython.locals(joint=JointClaim, part=Claim, line=Line)
cdef int _seat(Agenda agenda, Claim claim) except -1
@cython.locals(agenda=Agenda, joint=JointClaim, resource=Resource)
cdef JointClaim _joint(list wishes, priority, bint needs_all)

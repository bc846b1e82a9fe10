cimport cython
cimport speedpy.kernel.journaled as journaled
cimport speedpy.process.agenda as agendas
cimport speedpy.process.processes as processes
from speedpy.process.agenda cimport Agenda
from speedpy.process.processes cimport Process
from speedpy.process.waits cimport Waitable


cdef class Reply(Waitable):
    pass

cdef class _Answer(Waitable):
    cdef object _route
    cdef tuple _content(self)
    cdef _load(self, tuple content)
    cdef bint _notify(self, Agenda agenda, Waitable source) except -1

@cython.locals(agenda=Agenda, reply=Reply)
cpdef ask(asker, time, target, name, args, back)
@cython.locals(agenda=Agenda, process=Process, answer=_Answer)
cdef _await(call, route)
@cython.locals(agenda=Agenda, reply=Reply)
cpdef _receive(_, number, value)

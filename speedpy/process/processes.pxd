cimport cython
cimport speedpy.process.agenda as agendas
cimport speedpy.process.frames as frames
from speedpy.process.agenda cimport Agenda, Task
from speedpy.process.frames cimport Call
from speedpy.process.waits cimport Waitable

cdef int _PENDING, _DONE
cdef dict _COPIES


cdef class Process(Waitable):
    cdef Call _call
    cdef Waitable _target
    cdef object _name

    @cython.locals(agenda=Agenda)
    cpdef interrupt(self, cause=*)
    cpdef tuple _content(self)
    cpdef _load(self, tuple content)
    cpdef _run(self, Agenda agenda)
    cpdef bint _notify(self, Agenda agenda, Waitable source) except -1
    @cython.locals(call=Call, awaited=Waitable)
    cdef _resume(self, Agenda agenda, sent, error)
    @cython.locals(inner=Call)
    cdef _delegate(self, Agenda agenda, Call call, callee)
    cdef _suspend(self, Agenda agenda, Call call)
    cdef _finish(self, Agenda agenda, value, error)
    @cython.locals(call=object)
    cdef list _calls(self)
    @cython.locals(call=Call, calls=list)
    cdef _preview(self, Agenda agenda, sent)

cdef class _Interruption(Task):
    cdef Process _process
    cdef object _cause
    @cython.locals(process=Process, target=Waitable)
    cpdef _run(self, Agenda agenda)

@cython.locals(process=Process)
cpdef Process create(Call call)
@cython.locals(agenda=Agenda, process=Process)
cpdef Process spawn(_, call)

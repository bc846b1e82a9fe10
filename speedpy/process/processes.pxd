cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.process.agenda as agendas
cimport speedpy.process.frames as frames
cimport speedpy.rollback.adoption as adoption
from speedpy.process.agenda cimport Agenda, Task
from speedpy.process.frames cimport Call
from speedpy.process.waits cimport Waitable

cdef int _PENDING, _DONE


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
    @cython.locals(call=Call, awaited=Waitable, before=tuple)
    cdef _resume(self, Agenda agenda, sent, error)
    @cython.locals(inner=Call)
    cdef _delegate(self, Call call, callee, tuple before)
    cdef _finish(self, Agenda agenda, value, error)

cdef class _Interruption(Task):
    cdef Process _process
    cdef object _cause
    @cython.locals(process=Process, target=Waitable)
    cpdef _run(self, Agenda agenda)

@cython.locals(process=Process)
cpdef Process create(Call call)
@cython.locals(agenda=Agenda, process=Process)
cpdef Process spawn(_, call)

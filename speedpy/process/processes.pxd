cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
cimport speedpy.process.agenda as agendas
cimport speedpy.process.frames as frames
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport uint64_t
from speedpy.process.agenda cimport Agenda, Task
from speedpy.process.frames cimport Call
from speedpy.process.waits cimport Timer, Waitable
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef int _PENDING, _DONE
cdef object _MOVE_BACK


cdef class Process(Waitable):
    cdef Call _call
    cdef Waitable _target
    cdef readonly object _name
    cdef uint64_t _moved

    @cython.locals(agenda=Agenda)
    cpdef interrupt(self, cause=*)
    cdef tuple _content(self)
    cdef _load(self, tuple content)
    cdef int _run(self, Agenda agenda) except -1
    cdef bint _notify(self, Agenda agenda, Waitable source) except -1
    @cython.final
    @cython.locals(call=Call, awaited=Waitable, timer=Timer, before=tuple)
    cdef int _resume(self, Agenda agenda, sent, error) except -1
    @cython.final
    @cython.locals(inner=Call)
    cdef _delegate(self, Call call, callee, tuple before)
    @cython.final
    cdef int _finish(self, Agenda agenda, value, error) except -1

cdef class _Interruption(Task):
    cdef Process _process
    cdef object _cause
    @cython.locals(process=Process, target=Waitable)
    cdef int _run(self, Agenda agenda) except -1

@cython.locals(process=Process)
cpdef Process create(Call call)
@cython.locals(agenda=Agenda, process=Process)
cpdef Process spawn(_, call)
cpdef returned(_, Call value)

cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.rollback.adoption as adoption
from speedpy.process.frames cimport Call
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.base cimport Rollbackable
from speedpy.rollback.journal cimport Journal

cdef Custody CUSTODY
cdef Journal JOURNAL
cdef object _LEAVE


@cython.final
cdef class Resumable(Rollbackable):
    cdef Call _call
    cdef object _function, _inner
    cdef bint _is_running

    cpdef resume(self, sent, error)
    @cython.locals(call=Call, before=tuple)
    cdef _go_on(self, sent, error)
    cdef _yield_from(self, source)
    cdef _enter(self, inner)
    @cython.locals(call=Call)
    cdef _delegate(self, sent, error)

cdef _pass_on(inner, sent, error)

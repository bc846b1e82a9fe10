cimport cython
from libc.stdint cimport int64_t
from speedpy.kernel.engine cimport Engine
from speedpy.kernel.event cimport Actor


@cython.final
cdef class Meter:
    cdef Engine _engine
    cdef double _receiving
    cdef bint _is_timed
    cdef list _senders, _homes, _seconds
    cdef dict _created, _undone

    @cython.locals(engine=Engine, actor=Actor, taken=int64_t, processed=int64_t, began=double)
    cdef int64_t _time_each(self, int64_t count) except -1

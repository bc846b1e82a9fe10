cimport cython
cimport speedpy.native.primitives as native
from libc.stdint cimport int64_t
cimport speedpy.kernel.event as events
from speedpy.kernel.codec.arguments cimport Codec
from speedpy.kernel.directory cimport Block, Ref, block_of
from speedpy.kernel.event cimport Event

cdef int _WIDTH, _ANTI, _HAS_ARGS, _HAS_NAMES
cdef int64_t _CREATED


@cython.final
cdef class _Batch:
    cdef object store
    cdef long long* words
    cdef Py_ssize_t used, capacity
    cdef list args

@cython.final
cdef class Outbox:
    cdef int64_t _rank, _ranks, _sent
    cdef list _batches, _waiting
    cdef object _packer
    cdef readonly Event least

    cdef void address(self, Event event, int rank) noexcept
    @cython.locals(rank=int64_t, batch=_Batch, at=Py_ssize_t, flags=int64_t, depth=int64_t)
    cdef add(self, Event event, bint anti)
    @cython.locals(batch=_Batch)
    cpdef list take(self)

@cython.final
cdef class Inbox:
    cdef Codec _codec
    cdef bytes _data
    cdef long long* _words
    cdef Py_ssize_t _at, _end, _next_args
    cdef tuple _args
    cdef int64_t code
    cdef Ref target

    cdef void open(self, bytes data)
    @cython.locals(at=Py_ssize_t, head=int64_t, event=Event)
    cdef Event read(self)

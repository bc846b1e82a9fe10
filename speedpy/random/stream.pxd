# setup.py: no_gc
cimport cython
cimport speedpy.native.generator as native
cimport speedpy.native.primitives as primitives
cimport speedpy.native.records as records
from libc.stdint cimport int64_t, uint32_t, uint64_t
from speedpy.random.sampler cimport Sampler
from speedpy.rollback.journal cimport Journal

ctypedef long long* words

cdef Journal JOURNAL


cdef class Stream(Sampler):
    cdef uint32_t _x0, _x1, _x2, _y0, _y1, _y2
    cdef uint64_t _draws, _epoch
    cdef bint _inversion, _antithetic

    cdef int _save(self) except -1
    @cython.locals(x=uint64_t, y=uint64_t, older=uint64_t, newer=uint64_t)
    cdef inline uint64_t _step(self) except 0
    @cython.locals(u=double)
    cdef double _uniform(self) except? -1.0
    cdef bint _inverts(self) except -1
    @cython.locals(z=uint64_t)
    cdef inline int64_t _word(self) except -1
    cdef object _digit(self)
    @cython.locals(count=uint64_t, product=uint64_t, rest=uint64_t, fine=uint64_t)
    cdef int64_t _below(self, int64_t n) except -1
    @cython.locals(a=uint64_t, b=uint64_t, c=uint64_t, jump=words)
    cdef int _jump(self, bytes table, int at) except -1
    cdef void _configure(self, policy, antithetic)
    @cython.locals(number=uint64_t, place=int, table=bytes)
    cdef void _seed(self, seed, object_name, stream_name, replication)

@cython.locals(p=uint64_t, q=uint64_t, r=uint64_t)
cdef inline uint64_t _row(words jump, int at, uint64_t a, uint64_t b, uint64_t c, uint64_t m) noexcept
@cython.locals(value=uint64_t, _=int)
cdef inline uint64_t _joined(Stream stream, int parts) noexcept
cdef uint64_t _next_64(Stream stream) noexcept
cdef uint32_t _next_32(Stream stream) noexcept
cdef double _next_double(Stream stream) noexcept
@cython.locals(stream=Stream)
cpdef Stream object_stream(seed, replication, policy, antithetic, stream_name, object_name)
cpdef reseed(Stream stream, seed, replication, bint mirror)

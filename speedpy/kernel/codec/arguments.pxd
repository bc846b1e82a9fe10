cimport cython
cimport speedpy.native.primitives as native
from libc.stdint cimport int64_t
from speedpy.kernel.codec.decoder cimport Decoder
from speedpy.kernel.directory cimport Directory, Ref
from speedpy.kernel.codec.encoder cimport Encoder
from speedpy.kernel.event cimport Handle


@cython.final
cdef class Codec:
    cdef readonly Directory directory
    cdef readonly object names
    cdef public int64_t max_bytes
    cdef public int max_depth

    cpdef capture(self, tuple args)
    @cython.locals(size=int64_t, inner=int64_t)
    cpdef int64_t flat_size(self, tuple items, int depth) except -2
    cpdef tuple release(self, captured)

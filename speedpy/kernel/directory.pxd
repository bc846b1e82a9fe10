# setup.py: no_gc
cimport cython
from libc.stdint cimport int64_t
from speedpy.kernel.handlers cimport Kind
from speedpy.rollback.base cimport Immutable


cdef class Ref
cdef class Group

@cython.final
cdef class Block:
    cdef readonly str name
    cdef readonly Kind kind
    cdef readonly int64_t first
    cdef readonly int count
    cdef public int home
    cdef readonly bint grouped
    cdef public object arguments

    cpdef str name_of(self, int64_t number)
    @cython.locals(ref=Ref)
    cpdef Ref ref(self, int64_t number)
    @cython.locals(group=Group)
    cpdef Group group(self, Py_ssize_t start, Py_ssize_t step, Py_ssize_t count)

@cython.final
cdef class Ref(Immutable):
    cdef Block _block
    cdef int64_t _number

cdef int64_t _number_of(Ref ref) noexcept
cpdef Block block_of(Ref ref)

@cython.final
cdef class Group(Immutable):
    cdef Block _block
    cdef Py_ssize_t _start, _step, _count

    @cython.locals(place=Py_ssize_t)
    cdef Ref _item(self, Py_ssize_t index)

@cython.final
cdef class Directory:
    cdef readonly list blocks
    cdef readonly dict named
    cdef readonly int size
    cdef list _firsts
    cdef dict _groups, _kinds

    @cython.locals(block=Block)
    cpdef Ref ref(self, Py_ssize_t number)
    @cython.locals(block=Block)
    cpdef Ref find(self, name)
    cpdef Group find_group(self, name)

# setup.py: no_gc
cimport cython
from speedpy.kernel.handlers cimport Kind
from speedpy.rollback.base cimport Immutable


cdef class Ref
cdef class Group

@cython.final
cdef class Block:
    cdef readonly str name
    cdef readonly Kind kind
    cdef readonly int first, count
    cdef readonly bint grouped
    cdef public object arguments

    cpdef str name_of(self, int number)
    @cython.locals(ref=Ref)
    cpdef Ref ref(self, int number)
    @cython.locals(group=Group)
    cpdef Group group(self, Py_ssize_t start, Py_ssize_t step, Py_ssize_t count)

@cython.final
cdef class Ref(Immutable):
    cdef Block _block
    cdef int _number

cdef int _number_of(Ref ref) noexcept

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
    cdef dict _groups

    @cython.locals(block=Block)
    cpdef Ref ref(self, Py_ssize_t number)
    @cython.locals(block=Block)
    cpdef Ref find(self, name)
    cpdef Group find_group(self, name)

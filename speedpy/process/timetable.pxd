# setup.py: no_gc
cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.records as records
from libc.stdint cimport int64_t
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _PUT_BACK, _TAKE_BACK


@cython.final
cdef class Due:
    cdef readonly double time
    cdef readonly int64_t depth, owner, sequence, number
    cdef readonly object on
    cdef Due next

@cython.final
cdef class Timetable:
    cdef list _buckets
    cdef Py_ssize_t _count

    cdef inline Py_ssize_t _place(self, double time) noexcept
    @cython.locals(due=Due)
    cdef Due find(self, double time)
    cpdef int add(self, Due due) except -1
    @cython.locals(due=Due, before=Due, place=Py_ssize_t)
    cpdef Due take(self, double time)
    @cython.locals(due=Due)
    cdef _grow(self)
    @cython.locals(due=Due)
    cpdef list entries(self)

# setup.py: no_gc
cimport cython
cimport speedpy.native.primitives as native
from libc.stdint cimport int64_t
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL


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
    cdef add(self, Due due)
    cdef remove(self, Due due)
    @cython.locals(due=Due)
    cpdef list entries(self)

cpdef link(Timetable table, Due due, _)
@cython.locals(before=Due, place=Py_ssize_t)
cpdef unlink(Timetable table, Due due, _)

cimport cython
cimport speedpy.rollback.admission as admission
from libc.stdint cimport uint64_t
from speedpy.rollback.base cimport Structure

cpdef check_key(key)

@cython.final
cdef class Entry:
    cdef object key, value
    cdef Py_ssize_t place, before, after

@cython.locals(entry=Entry)
cdef Entry _entry(key, value)

cdef class Table(Structure):
    cdef dict _index
    cdef list _entries
    cdef uint64_t _version

    cpdef void _load(self, keys, values)
    @cython.locals(entry=Entry, index=dict)
    cdef Entry _find(self, key)
    cdef Entry _at(self, Py_ssize_t place)
    cdef void _link(self, Entry entry, Entry successor)
    @cython.locals(last=Entry)
    cdef void _unlink(self, Entry entry)
    @cython.locals(entry=Entry)
    cpdef void _put(self, key, value, bint journaled)
    cdef void _remove(self, Entry entry)
    @cython.locals(entry=Entry)
    cpdef bint _discard(self, key) except -1
    @cython.locals(walk=_Walk)
    cpdef _walk(self, part, bint backwards)

@cython.final
cdef class _Walk:
    cdef Table table
    cdef uint64_t version
    cdef Py_ssize_t place
    cdef object part
    cdef bint backwards

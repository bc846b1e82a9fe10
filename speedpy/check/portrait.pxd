cimport cython
cimport speedpy.native.classes as native
cimport speedpy.rollback.adoption as adoption
from speedpy.kernel.directory cimport Group, Ref
from speedpy.kernel.event cimport Handle
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked

cdef Custody CUSTODY
cdef dict HELD, WEAK
cdef object _STORED_LIST, _STORED_DICT


@cython.final
cdef class Portrait:
    cdef readonly list values, notable, _nodes
    cdef readonly object data, cost
    cdef dict _numbers

    @cython.locals(place=Py_ssize_t)
    cdef _link(self, list items)

cdef bint _has_identity(value) except -1
cdef tuple _mapping(title, step, mapping)
cdef tuple _open(value)

cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.rollback.adoption as adoption
from libc.stdint cimport int64_t
from speedpy.kernel.directory cimport Block, Group, Ref, block_of
from speedpy.kernel.event cimport Handle
from speedpy.rollback.attributes cimport Attributes
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked

cdef list _PACKERS


@cython.final
cdef class Encoder:
    cdef object _names, _external, _fallback
    cdef int64_t _max_bytes, _room
    cdef int _max_depth
    cdef bint _whole, _is_stale, _exact
    cdef public dict shared
    cdef public bint is_local, is_basic
    cdef int _eager
    cdef set _assigned
    cdef dict _numbers, _owners
    cdef list _met, _deferred

    cdef void _spend(self, int64_t size)
    @cython.locals(block=Block)
    cdef _walk(self, value, int depth)
    cdef void _number(self, value)
    cdef list _items(self, list tree, items, int depth)
    cdef list _pairs(self, list tree, mapping, int depth)
    cdef bint _is_everyday(self, value) except -1
    cdef _name_of(self, kind)
    cdef _kept(self, value, list tree)
    @cython.locals(group=Group)
    cdef _other(self, value, int depth)
    cdef _by_state(self, value, int depth)
    cdef _basic(self, value, kind, int depth)
    cdef bint _has_own_dict(self, instance) except -1
    cpdef note_owner(self, instance)

cdef bytes _pack(list trees)

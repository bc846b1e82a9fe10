# setup.py: no_gc
cimport cython
cimport speedpy.native.instances as native
cimport speedpy.native.classes as types
cimport speedpy.native.primitives as primitives
cimport speedpy.rollback.admission as admission
cimport speedpy.rollback.adoption as adoption
from speedpy.rollback.adoption cimport Custody, Rule
from speedpy.rollback.base cimport Cell, Converting, Rollbackable
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef Custody CUSTODY
cdef dict _HOOKED
cdef list KNOWN, _HOOKED_LATELY
cdef object _ABSENT, _PUT_BACK


cdef class Attributes(Rollbackable):
    # With a field, this is the base that Python builds on even where a mixin is listed first.
    cdef object _rb_unused

cdef class _Hooked:
    pass

cdef class InstanceRule(Rule):
    cpdef bint take(self, value, list parts) except -1

@cython.locals(old=object)
cpdef assign(instance, name, value)
cdef int _set(instance, name, value) except -1
@cython.locals(cell=Cell, needed=bint)
cdef _assign_anything(instance, name, value)
cdef bint _is_field(member) except -1
cdef _assign_managed(instance, name, value, member)
cpdef delete(instance, name)
cdef inline int _record(instance, name, old) except -1
cdef inline bint _is_state(instance) noexcept
cpdef _set_on(instance, name, value)
@cython.locals(place=Py_ssize_t)
cpdef hook_class(cls)
cpdef mark(instance)

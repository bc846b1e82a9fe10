# setup.py: no_gc
cimport cython
cimport speedpy._native_instance as native
from speedpy.rollback.base cimport Cell, Rollbackable
from speedpy.rollback.journal cimport Change, Journal, Pocket, Pool

cdef Journal JOURNAL
cdef Pool _SPARE
cdef object _ABSENT, admit


cdef class _Assignment(Change):
    cdef object instance, name, old
    cdef void undo(self)
    cdef void recycle(self) noexcept

cdef bint _is_managed(cls, name)

cdef class Attributes(Rollbackable):
    # With a field, this is the base that Python builds on even where a mixin is listed first.
    cdef object _rb_unused

cdef inline _assign(Attributes instance, name, value)
@cython.locals(cell=Cell, scalar=bint)
cdef _assign_anything(Attributes instance, name, value)
@cython.locals(change=_Assignment, pocket=Pocket, is_first=bint)
cdef _record(Attributes instance, name, old)

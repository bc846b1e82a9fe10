cimport speedpy.rollback.admission as admission
from speedpy.rollback.base cimport Converting, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _append, _append_left, _pop, _pop_left, _extend, _insert, _remove, _clear, _reverse
cdef object _rotate, _index, _size, _iterate, _get, _set, _delete, _repeat

cdef dict TURNS

cdef inline _reshape(items)
cdef _save_whole(items)
cdef _push(items, value, bint right)
cdef _push_all(items, values, bint right)
cdef _take(items, index)

cdef class DequeChanges(Tracked):
    pass

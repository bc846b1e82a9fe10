cimport cython
cimport speedpy.native.classes as types
cimport speedpy.rollback.admission as admission
cimport speedpy.rollback.loops as loops
from speedpy.rollback.base cimport Rollbackable, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _ABSENT, _get, _set, _pop, _pop_item, _clear, _items, _size
cdef object _set_in_order, _delete_in_order, _clear_in_order, _move_to_end

cpdef check_key(key)
cpdef save_whole(mapping)
@cython.locals(is_explicit=bint)
cdef _put(mapping, key, value, bint in_order)
cdef _take(mapping, key, default, bint in_order)
cdef _merge(mapping, source)

cdef class DictChanges(Tracked):
    pass

cdef class OrderedChanges(Tracked):
    pass

cimport speedpy.native.dicts as native

cdef object _set, _pop, _keys, _set_in_order, _keys_in_order, _move_to_end


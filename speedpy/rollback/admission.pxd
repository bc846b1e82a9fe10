cimport cython
from speedpy.rollback.base cimport Immutable

cdef object _copy_in

cdef bint _is_settled(value, int depth) except -1
cdef bint _are_settled(values, int depth) except -1
cpdef admit(value, owner, attribute)
cpdef admit_all(value, owner, attribute, dict memo)
@cython.locals(memo=dict)
cpdef list admit_each(values, owner)
cpdef bint all_settled(values) except -1

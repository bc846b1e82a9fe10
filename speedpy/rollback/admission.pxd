cimport cython
cimport speedpy.native.classes as types
cimport speedpy.rollback.adoption as adoption
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.base cimport Converting, Rollbackable, Tracked

cdef Custody CUSTODY

cpdef keep(holder, value, attribute)
cpdef list keep_each(holder, values)
cpdef bint is_unconverted(value, int depth) except -1
cpdef admit(value, owner, attribute)
@cython.locals(memo=dict)
cpdef list admit_each(values, owner)

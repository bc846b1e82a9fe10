cimport cython
cimport speedpy.rollback.admission as admission
cimport speedpy.rollback.adoption as adoption
cimport speedpy.rollback.loops as loops
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked
from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef dict _ORDERS
cdef object _add, _discard, _clear, _update, _has, _size, _iterate, _Table


@cython.final
cdef class Order:
    cdef public object key, members, reference
    cdef public bint is_arbitrary

@cython.locals(order=Order)
cdef Order _order_of(owner)
@cython.locals(size=cython.Py_ssize_t, is_large=cython.bint)
cdef _resized(owner)
cdef bint _has_fixed_hash(member) except -1
cpdef put(owner, member)
cpdef bint take_out(owner, member) except -1
@cython.locals(order=Order)
cdef _in_order(owner)

cdef class SetChanges(Tracked):
    pass

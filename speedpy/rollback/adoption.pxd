cimport cython
cimport speedpy.native.primitives as native
cimport speedpy.native.classes as types
cimport speedpy.native.instances as instances
cimport speedpy.native.sifting as sifting
from speedpy.rollback.base cimport Immutable, Rollbackable, Tracked

cdef dict HELD, WEAK
cdef Py_ssize_t _SHORT_WALK


cdef class Rule:
    cpdef bint take(self, value, list parts) except -1
    cpdef add_parts(self, value, list parts)
    cpdef review(self, value, list parts)

cdef class Settled(Rule):
    cpdef add_parts(self, value, list parts)

cdef class _Holder(Rule):
    cpdef add_parts(self, value, list parts)

cdef class _LastingHolder(_Holder):
    cpdef bint take(self, value, list parts) except -1
    cpdef review(self, value, list parts)

@cython.final
cdef class Custody:
    cdef public object host, classify, convert, explain, classify_hosted, refused
    cdef public dict hosted_rules
    cdef readonly set met
    cdef public bint in_run, is_off
    cdef readonly dict foreign, roots, rules, copied
    cdef readonly list fresh, disowned

cdef Custody _CUSTODY
cdef Rule _SETTLED
cdef list _RECENT_TYPES, _RECENT_RULES, _RECENT_HOSTED, _KNOWN, _MET_LATELY, _SPARE, SIEVE
cdef tuple _TABLES

cpdef Rule rule_of(kind)
@cython.locals(place=Py_ssize_t)
cdef inline _need(kind)
cpdef bint is_settled(value) except -1
@cython.locals(key=object)
cpdef bint is_foreign(value) except -1
@cython.locals(foreign=dict, todo=list, found=dict, rule=Rule)
cpdef list disown(root, name)
cpdef adopt(value, owner=*, attribute=*)
cdef bint adopt_unseen(value) except -1
cpdef adopt_each(values, owner)
@cython.locals(todo=list)
cpdef take(value)
@cython.locals(fresh=list, start=Py_ssize_t)
cpdef take_all(list todo)
@cython.locals(rule=Rule, unsettled=Py_ssize_t, seen=dict)
cdef _walk(list todo, list fresh)
@cython.locals(place=Py_ssize_t)
cdef _hosted_rule(kind)
@cython.locals(key=object)
cdef _meet(value)
cpdef review_later(Rule rule, value)
@cython.locals(fresh=list, todo=list, place=Py_ssize_t, rule=Rule)
cpdef review()
cpdef forget_event()

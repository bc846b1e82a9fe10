cimport cython
cimport speedpy.native.classes as types
cimport speedpy.native.primitives as native
cimport speedpy.rollback.admission as admission
from speedpy.rollback.journal cimport Journal
from speedpy.rollback.lists cimport ListChanges

cdef Journal JOURNAL
cdef object _push, _pop, _replace, _push_pop

@cython.locals(place=Py_ssize_t, saved=list)
cpdef heappush(heap, item)
@cython.locals(is_less=bint)
cdef bint _is_less(heap, Py_ssize_t first, Py_ssize_t second, Py_ssize_t size) except -1
@cython.locals(place=Py_ssize_t, size=Py_ssize_t, child=Py_ssize_t, saved=list)
cdef _replace_least(heap, item)

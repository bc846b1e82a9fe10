cimport cython
cimport speedpy.native.classes as types
cimport speedpy.native.primitives as native
cimport speedpy.native.sequences as sequences
cimport speedpy.rollback.admission as admission
from speedpy.rollback.journal cimport Journal
from speedpy.rollback.lists cimport ListChanges

cdef Journal JOURNAL
cdef object _push, _pop, _replace, _push_pop
cdef object _LIFT, _SINK, _APPEND, _TRUNCATE, _PUT_FIRST

cpdef _lift(heap, Py_ssize_t top, Py_ssize_t bottom)
cpdef _sink(heap, Py_ssize_t top, Py_ssize_t bottom)
@cython.locals(is_less=bint)
cdef inline bint _is_less(first, second, heap, Py_ssize_t size) except -1
@cython.locals(place=Py_ssize_t, size=Py_ssize_t)
cdef _sift_last(heap)
@cython.locals(place=Py_ssize_t, size=Py_ssize_t, child=Py_ssize_t)
cdef _sift_first(heap)
cdef _replace_least(heap, item)
cpdef heappush(heap, item)
@cython.locals(place=Py_ssize_t)
cpdef heappop(heap)

cimport cython
cimport speedpy.rollback.admission as admission
from speedpy.rollback.journal cimport Journal
from speedpy.rollback.lists cimport ListChanges

cdef Journal JOURNAL
cdef object _size, _get, _set, _push, _pop, _replace, _push_pop

@cython.locals(place=Py_ssize_t, saved=list)
cpdef heappush(heap, item)
@cython.locals(place=Py_ssize_t, size=Py_ssize_t, child=Py_ssize_t, saved=list)
cdef _replace_least(heap, item)

from speedpy.rollback.journal cimport Journal

cdef Journal JOURNAL
cdef object _set, _pop

cpdef int put(dict table, key, value) except -1
cpdef take(dict table, key)

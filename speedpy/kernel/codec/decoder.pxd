cimport cython
from speedpy.kernel.directory cimport Directory

cdef int _TUPLE, _LIST, _DICT, _REF, _ALIAS


@cython.final
cdef class Decoder:
    cdef object _names, _external
    cdef Directory _directory
    cdef list _met, _blanks, _again

    @cython.locals(tree=tuple, tag=int)
    cdef _build(self, node)
    cdef _number(self, value)
    @cython.locals(place=Py_ssize_t)
    cdef list _fill(self, list items, tuple tree, Py_ssize_t start)
    @cython.locals(place=Py_ssize_t)
    cdef _fill_pairs(self, mapping, tuple tree, Py_ssize_t start)
    cdef _other(self, tag, tuple tree)

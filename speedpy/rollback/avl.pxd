cimport cython


@cython.final
cdef class Node:
    cdef readonly object key, value
    cdef readonly Node left, right
    cdef readonly int height
    cdef Py_ssize_t size

cdef inline int _height(Node node) noexcept
cpdef Py_ssize_t size(Node node) noexcept
@cython.locals(node=Node)
cdef Node _node(key, value, Node left, Node right)
cdef Node _with(Node top, Node left, Node right)
@cython.locals(lean=int, inner=Node)
cdef Node _balanced(Node top, Node left, Node right)
cpdef Node put(Node node, key, value)
@cython.locals(before=Py_ssize_t)
cpdef Node remove(Node node, Py_ssize_t place)
cpdef Node at(Node node, Py_ssize_t place)
@cython.locals(count=Py_ssize_t)
cpdef Py_ssize_t rank(Node node, key, bint inclusive) except -1
@cython.locals(place=Py_ssize_t)
cpdef Py_ssize_t locate(Node node, key) except -2
@cython.locals(middle=Py_ssize_t)
cpdef Node build(keys, values, Py_ssize_t start, Py_ssize_t stop)

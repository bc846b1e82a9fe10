cimport cython
cimport speedpy.native.memory as memory

cdef object _PYTHON, _NUMPY, _TWISTER
cdef Py_ssize_t _PYTHON_AT, _PYTHON_SIZE, _NUMPY_AT, _NUMPY_SIZE, _BITS_AT, _BITS_SIZE


@cython.final
cdef class Chance:
    cdef readonly object python, numpy
    cdef object _bits, _global_bits, _gauss

    cdef lend(self)
    cdef take_back(self)
    cdef _swap(self)

cdef Chance _lent, _paused

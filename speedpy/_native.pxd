# The C twins of _native.py. Only inline functions: this module itself is never compiled.
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from "Python.h":
    object PyObject_GenericGetDict(object, void*)
    int PyObject_GenericSetAttr(object, object, PyObject*) except -1


cdef inline uint64_t mix(uint64_t state, uint64_t word) noexcept:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)

cdef inline uint64_t float_bits(double value) noexcept:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits

cdef inline dict attributes(object instance):
    return <dict>PyObject_GenericGetDict(instance, NULL)

cdef inline int set_attribute(object instance, object name, object value) except -1:
    return PyObject_GenericSetAttr(instance, name, <PyObject*>value)

cdef inline int delete_attribute(object instance, object name) except -1:
    return PyObject_GenericSetAttr(instance, name, NULL)

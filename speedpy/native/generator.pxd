# The C twins of generator.py. Only inline functions: this module itself is never compiled.
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_AsDouble, PyFloat_CheckExact
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject
from cpython.tuple cimport PyTuple_GET_ITEM, PyTuple_GET_SIZE
from libc.math cimport NAN, exp, expm1, fabs, floor, isfinite, log, log1p, pow, sinh, sqrt, tan
from libc.stdint cimport int64_t, uint64_t

cdef extern from "Python.h":
    ctypedef struct PyMethodDef:
        pass
    ctypedef struct PyMethodDescrObject:
        PyMethodDef* d_method
    ctypedef struct TypeWithDict "PyTypeObject":
        PyObject* tp_dict
    PyTypeObject PyMethodDescr_Type
    object PyDescr_NewMethod(PyTypeObject*, PyMethodDef*)
    void PyType_Modified(PyTypeObject*)
    size_t entry "(size_t)" (...)
    bint PySequence_Check(object)
    bint PyList_CheckExact(object)
    bint PyType_HasFeature(PyTypeObject*, unsigned long)
    const unsigned long Py_TPFLAGS_MAPPING


cdef inline double _converted(object value) except? -1.5:
    if not isinstance(value, (int, float)):
        if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M"):
            return NAN
    try:
        return PyFloat_AsDouble(value)
    except (TypeError, ValueError, OverflowError):
        return NAN

cdef inline double real(object value) except? -1.5:
    return PyFloat_AS_DOUBLE(value) if PyFloat_CheckExact(value) else _converted(value)

cdef inline int64_t small(object value) noexcept:
    cdef int overflow = 0
    cdef int64_t whole
    if PyLong_CheckExact(value):
        whole = PyLong_AsLongLongAndOverflow(value, &overflow)
        if not overflow and is_small(whole):
            return whole
    return 1LL << 62

cdef inline bint is_small(int64_t whole) noexcept:
    return -(1LL << 62) < whole < (1LL << 62)

cdef inline int64_t truncate(double value) noexcept:
    return <int64_t>value

cdef inline double float_at(tuple floats, Py_ssize_t index) except? -1.5:
    cdef PyObject* item
    if floats is not None and <size_t>index < <size_t>PyTuple_GET_SIZE(floats):
        item = PyTuple_GET_ITEM(floats, index)
        if PyFloat_CheckExact(<object>item):
            return PyFloat_AS_DOUBLE(<object>item)
    return floats[index]

cdef inline bint is_sequence(object value) noexcept:
    return PyList_CheckExact(value) or (
        PySequence_Check(value) and not PyType_HasFeature(Py_TYPE(value), Py_TPFLAGS_MAPPING)
    )

cdef inline uint64_t m1() noexcept:
    return 4294967087ULL

cdef inline uint64_t m2() noexcept:
    return 4294944443ULL

cdef inline int adopt_methods(type cls) except -1:
    cdef dict own = <dict>(<TypeWithDict*>cls).tp_dict
    for name in dir(cls):
        method = getattr(cls, name, None)
        if name[0] != "_" and Py_TYPE(method) == &PyMethodDescr_Type:
            own[name] = PyDescr_NewMethod(
                <PyTypeObject*>cls, (<PyMethodDescrObject*>method).d_method
            )
    PyType_Modified(<PyTypeObject*>cls)
    return 0

# The C twins of primitives.py. Only inline functions: this module itself is never compiled.
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from "Python.h":
    """
    #if defined(__GNUC__)
    /* Without the empty asm, GCC drops a function that does nothing but prefetch. */
    #define SPEEDPY_PREFETCH(address) do { __builtin_prefetch(address); __asm__(""); } while (0)
    #else
    #define SPEEDPY_PREFETCH(address) ((void)0)
    #endif

    static inline PyObject* speedpy_exchange(PyObject* items, Py_ssize_t i, PyObject* value) {
        PyObject* old = PyList_GET_ITEM(items, i);
        PyList_SET_ITEM(items, i, Py_NewRef(value));
        return old;
    }

    /* These never give memory back, so a list that fills and empties needs no allocator. */
    static inline int speedpy_push(PyObject* items, PyObject* value) {
        Py_ssize_t size = Py_SIZE(items);
        if (size == ((PyListObject*)items)->allocated) return PyList_Append(items, value);
        Py_SET_SIZE(items, size + 1);
        PyList_SET_ITEM(items, size, Py_NewRef(value));
        return 0;
    }

    static inline PyObject* speedpy_pop(PyObject* items) {
        PyObject* last = PyList_GET_ITEM(items, Py_SIZE(items) - 1);
        Py_SET_SIZE(items, Py_SIZE(items) - 1);
        return last;
    }

    static inline int speedpy_insert(PyObject* items, Py_ssize_t i, PyObject* value) {
        Py_ssize_t after = Py_SIZE(items) - i;
        if (speedpy_push(items, value)) return -1;
        if (after) {
            PyObject** place = &PyList_GET_ITEM(items, i);
            memmove(place + 1, place, after * sizeof(PyObject*));
            *place = value;
        }
        return 0;
    }

    static inline PyObject* speedpy_remove(PyObject* items, Py_ssize_t i) {
        PyObject **place = &PyList_GET_ITEM(items, i), *item = *place;
        Py_ssize_t after = Py_SIZE(items) - i - 1;
        if (after) memmove(place, place + 1, after * sizeof(PyObject*));
        Py_SET_SIZE(items, i + after);
        return item;
    }

    static inline void speedpy_empty(PyObject* items) {
        while (Py_SIZE(items)) Py_DECREF(speedpy_pop(items));
    }

    static PyObject* speedpy_raised(void) {
        PyObject *kind, *error, *trace;
        PyErr_Fetch(&kind, &error, &trace);
        PyErr_NormalizeException(&kind, &error, &trace);
        if (trace) PyException_SetTraceback(error, trace);
        Py_DECREF(kind);
        Py_XDECREF(trace);
        return error;
    }

    static inline PyObject* speedpy_send(PyObject* generator, PyObject* value) {
        PyObject* result;
        Py_TYPE(generator)->tp_as_async->am_send(generator, value, &result);
        return result ? result : speedpy_raised();
    }

    static inline PyObject* speedpy_call(PyObject* function, PyObject* first, PyObject* rest) {
        PyObject* stack[8];
        Py_ssize_t i, count = PyTuple_GET_SIZE(rest);
        if (count > 7) {
            PyObject *bound = PyMethod_New(function, first), *result;
            result = bound ? PyObject_Call(bound, rest, NULL) : NULL;
            Py_XDECREF(bound);
            return result;
        }
        if (!count && PyCFunction_CheckExact(function) && PyCFunction_GET_FLAGS(function) == METH_O)
            return PyCFunction_GET_FUNCTION(function)(PyCFunction_GET_SELF(function), first);
        stack[0] = first;
        for (i = 0; i < count; i++) stack[i + 1] = PyTuple_GET_ITEM(rest, i);
        if (PyFunction_Check(function))
            return ((PyFunctionObject*)function)->vectorcall(function, stack, count + 1, NULL);
        return PyObject_Vectorcall(function, stack, count + 1, NULL);
    }

    #if PY_VERSION_HEX < 0x030E0000
    #define speedpy_is_temporary(value) (Py_REFCNT(value) == 1)
    #else
    #define speedpy_is_temporary PyUnstable_Object_IsUniqueReferencedTemporary
    #endif

    #define speedpy_item(items, i) Py_NewRef(PySequence_Fast_ITEMS(items)[i])
    """
    bint is_temporary "speedpy_is_temporary" (object)
    object send "speedpy_send" (object, object)
    object call "speedpy_call" (object, object, tuple)
    object item "speedpy_item" (object, Py_ssize_t)
    int insert "speedpy_insert" (object, Py_ssize_t, object) except -1
    object remove "speedpy_remove" (object, Py_ssize_t)
    void empty "speedpy_empty" (object)
    int push "speedpy_push" (object, object) except -1
    object pop "speedpy_pop" (object)
    object exchange "speedpy_exchange" (list, Py_ssize_t, object)
    Py_ssize_t Py_REFCNT(object)
    Py_ssize_t Py_SIZE(object)
    void SPEEDPY_PREFETCH(char*)
    int PyObject_GetBuffer(object, Py_buffer*, int) except -1
    void PyBuffer_Release(Py_buffer*)
    long long PyLong_AsLongLongAndOverflow(object, int*)
    PyObject** PySequence_Fast_ITEMS(object)


cdef inline uint64_t mix(uint64_t state, uint64_t word) noexcept:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)

cdef inline Py_ssize_t spread(uint64_t word) noexcept:
    return (word ^ word >> 32) * 0x9E3779B97F4A7C15ULL >> 33

cdef inline uint64_t float_bits(double value) noexcept:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    return bits

cdef inline double bits_float(uint64_t bits) noexcept:
    cdef double value
    memcpy(&value, &bits, 8)
    return value

cdef inline bint is_word(object value) noexcept:
    cdef int overflow = 0
    PyLong_AsLongLongAndOverflow(value, &overflow)
    return overflow == 0

cdef inline void swap(list items, Py_ssize_t i, Py_ssize_t j) noexcept:
    cdef PyObject** slots = PySequence_Fast_ITEMS(items)
    slots[i], slots[j] = slots[j], slots[i]

cdef inline void prefetch_item(list items, Py_ssize_t i) noexcept:
    cdef char* start = <char*>PySequence_Fast_ITEMS(items)[i]
    SPEEDPY_PREFETCH(start)
    SPEEDPY_PREFETCH(start + 64)
    SPEEDPY_PREFETCH(start + 128)
    SPEEDPY_PREFETCH(start + 192)

cdef inline void* _start(object buffer) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(buffer, &view, 0)
    cdef void* start = view.buf
    PyBuffer_Release(&view)
    return start

cdef inline double* doubles(object buffer) except? NULL:
    return <double*>_start(buffer)

cdef inline long long* words(object buffer) except? NULL:
    return <long long*>_start(buffer)

cdef inline int* ints(object buffer) except? NULL:
    return <int*>_start(buffer)

cdef inline long long* read_words(bytes data) except? NULL:
    return <long long*><char*>data

cdef inline long long floor(double value) noexcept:
    return <long long>value

cdef inline Py_ssize_t bucket(object value, Py_ssize_t mask) noexcept:
    return (<size_t><PyObject*>value >> 4 ^ <size_t><PyObject*>value >> 10) & mask

cdef inline size_t address(object value) noexcept:
    return <size_t><PyObject*>value

cdef inline Py_ssize_t size(object items) noexcept:
    return Py_SIZE(items)

cdef inline bint is_unshared(object value, Py_ssize_t known) noexcept:
    return Py_REFCNT(value) == known

cdef inline bint is_compiled() noexcept:
    return True

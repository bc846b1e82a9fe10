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

    static inline PyObject* speedpy_send(PyObject* generator, PyObject* value) {
        PyObject* result;
        PyIter_Send(generator, value, &result);
        return result;
    }
    """
    object send "speedpy_send" (object, object)
    int push "speedpy_push" (object, object) except -1
    object pop "speedpy_pop" (object)
    object speedpy_exchange(object, Py_ssize_t, object)
    Py_ssize_t Py_REFCNT(object)
    Py_ssize_t Py_SIZE(object)
    void SPEEDPY_PREFETCH(char*)
    int PyObject_GetBuffer(object, Py_buffer*, int) except -1
    void PyBuffer_Release(Py_buffer*)
    long long PyLong_AsLongLongAndOverflow(object, int*)
    PyObject** PySequence_Fast_ITEMS(object)
    object PyObject_Vectorcall(object, PyObject**, size_t, PyObject*)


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

cdef inline object call(object function, object first, tuple rest):
    cdef PyObject* stack[8]
    cdef Py_ssize_t i, count = len(rest)
    if count > 7:
        return function(first, *rest)
    stack[0] = <PyObject*>first
    for i in range(count):
        stack[i + 1] = PySequence_Fast_ITEMS(rest)[i]
    return PyObject_Vectorcall(function, stack, count + 1, NULL)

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
    return <long long*>_start(data)

cdef inline long long floor(double value) noexcept:
    return <long long>value

cdef inline object exchange(list items, Py_ssize_t i, object value):
    return speedpy_exchange(items, i, value)

cdef inline Py_ssize_t bucket(object value, Py_ssize_t mask) noexcept:
    return (<size_t><PyObject*>value >> 4 ^ <size_t><PyObject*>value >> 10) & mask

cdef inline object item(object items, Py_ssize_t i):
    return <object>PySequence_Fast_ITEMS(items)[i]

cdef inline Py_ssize_t size(object items) noexcept:
    return Py_SIZE(items)

cdef inline bint is_unshared(object value, Py_ssize_t known) noexcept:
    return Py_REFCNT(value) == known

cdef inline bint is_compiled() noexcept:
    return True

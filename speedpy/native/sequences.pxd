# The C twins of sequences.py.

cdef extern from "Python.h":
    """
    static inline PyObject* speedpy_take_out(PyObject* items, Py_ssize_t i) {
        PyObject **place = &PyList_GET_ITEM(items, i), *item = *place;
        Py_ssize_t size = Py_SIZE(items), room = ((PyListObject*)items)->allocated;
        if (room > 16 && size <= room / 2) {
            Py_INCREF(item);
            if (PyList_SetSlice(items, i, i + 1, NULL)) Py_CLEAR(item);
            return item;
        }
        if (i + 1 < size) memmove(place, place + 1, (size - i - 1) * sizeof(PyObject*));
        Py_SET_SIZE(items, size - 1);
        return item;
    }

    static inline int speedpy_is_less(PyObject* first, PyObject* second) {
        if (PyTuple_CheckExact(first) && PyTuple_CheckExact(second)) {
            Py_ssize_t i;
            for (i = 0; i < Py_SIZE(first) && i < Py_SIZE(second); i++) {
                PyObject *a = PyTuple_GET_ITEM(first, i), *b = PyTuple_GET_ITEM(second, i);
                if (a == b) continue;
                if (PyFloat_CheckExact(a) && PyFloat_CheckExact(b)) {
                    double x = PyFloat_AS_DOUBLE(a), y = PyFloat_AS_DOUBLE(b);
                    if (x != y) return x < y;
                } else if (PyLong_CheckExact(a) && PyLong_CheckExact(b)) {
                    int a_over, b_over;
                    long x = PyLong_AsLongAndOverflow(a, &a_over);
                    long y = PyLong_AsLongAndOverflow(b, &b_over);
                    if (a_over || b_over) break;
                    if (x != y) return x < y;
                } else break;
            }
        }
        return PyObject_RichCompareBool(first, second, Py_LT);
    }
    """
    object take_out "speedpy_take_out" (object, Py_ssize_t)
    bint is_less "speedpy_is_less" (object, object) except -1

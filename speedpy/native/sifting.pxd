# The C twins of sifting.py.
cimport speedpy.native.instances

cdef extern from "Python.h":
    """
    static inline PyObject* speedpy_entry_for(PyObject* value, PyObject* table) {
        size_t at = (size_t)value;
        return PyList_GET_ITEM(table, (at >> 4 ^ at >> 10) & (Py_SIZE(table) - 1));
    }

    static inline int speedpy_is_listed(PyObject* value, PyObject* tables) {
        return speedpy_is_known(value, PyTuple_GET_ITEM(tables, 0))
            || speedpy_entry_for(value, PyTuple_GET_ITEM(tables, 1)) == value
            || !speedpy_matters(value, NULL);
    }

    static inline int speedpy_needs_nothing(PyObject* value, PyObject* tables) {
        if (PyMethod_Check(value)) {
            if (!speedpy_is_listed(PyMethod_GET_SELF(value), tables)
                    || !speedpy_is_listed(PyMethod_GET_FUNCTION(value), tables))
                return 0;
        } else if (PyTuple_CheckExact(value) && Py_SIZE(value) <= 8) {
            Py_ssize_t i = Py_SIZE(value);
            while (i--)
                if (!speedpy_is_listed(PyTuple_GET_ITEM(value, i), tables)) return 0;
        } else return speedpy_is_listed(value, tables);
        return speedpy_entry_for(value, PyTuple_GET_ITEM(tables, 2)) == Py_False;
    }

    static inline int speedpy_has_work(PyObject* todo, PyObject* tables) {
        while (Py_SIZE(todo)) {
            PyObject* last = PyList_GET_ITEM(todo, Py_SIZE(todo) - 1);
            if (!speedpy_needs_nothing(last, tables)) return 1;
            Py_SET_SIZE(todo, Py_SIZE(todo) - 1);
            Py_DECREF(last);
        }
        return 0;
    }
    """
    bint needs_nothing "speedpy_needs_nothing" (object, tuple)
    bint has_work "speedpy_has_work" (list, tuple)

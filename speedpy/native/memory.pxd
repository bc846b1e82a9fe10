# The C twins of memory.py.

cdef extern from "Python.h":
    """
    static inline PyObject* speedpy_in_cell(PyObject* cell, PyObject* absent) {
        return PyCell_GET(cell) ? PyCell_GET(cell) : absent;
    }

    static inline PyObject* speedpy_cell_content(PyObject* cell, PyObject* absent) {
        return Py_NewRef(speedpy_in_cell(cell, absent));
    }

    static inline int speedpy_cell_holds(PyObject* cell, PyObject* value, PyObject* absent) {
        return speedpy_in_cell(cell, absent) == value;
    }

    static inline int speedpy_has_bytes(PyObject* value, PyObject* data) {
        Py_buffer view;
        int same;
        if (PyObject_GetBuffer(value, &view, PyBUF_SIMPLE)) return -1;
        same = view.len == PyBytes_GET_SIZE(data)
            && !memcmp(view.buf, PyBytes_AS_STRING(data), view.len);
        PyBuffer_Release(&view);
        return same;
    }

    static inline void speedpy_swap_spans(PyObject* a, PyObject* b, Py_ssize_t at, Py_ssize_t size) {
        char *x = (char*)a + at, *y = (char*)b + at, kept[4096];
        while (size > 0) {
            size_t part = size < (Py_ssize_t)sizeof kept ? (size_t)size : sizeof kept;
            memmove(kept, x, part);
            memmove(x, y, part);
            memmove(y, kept, part);
            x += part, y += part, size -= part;
        }
    }

    /* How an ndarray begins. It is part of NumPy's binary interface, in versions 1 and 2. */
    typedef struct {
        PyObject_HEAD
        char* data;
        int rank;
        Py_ssize_t *shape, *strides;
        PyObject *base, *dtype;
    } speedpy_array;

    /* Words: the dtype's address, then the length and the stride of each axis. */
    static inline PyObject* speedpy_layout_of(PyObject* value) {
        speedpy_array* array = (speedpy_array*)value;
        PyObject* made = PyBytes_FromStringAndSize(NULL, (1 + 2 * array->rank) * sizeof(void*));
        Py_ssize_t* word;
        int axis;
        if (!made) return NULL;
        word = (Py_ssize_t*)PyBytes_AS_STRING(made);
        *word++ = (Py_ssize_t)array->dtype;
        for (axis = 0; axis < array->rank; axis++) {
            *word++ = array->shape[axis];
            *word++ = array->strides[axis];
        }
        return made;
    }

    static inline int speedpy_array_holds(PyObject* value, PyObject* layout, PyObject* image) {
        speedpy_array* array = (speedpy_array*)value;
        Py_ssize_t* word = (Py_ssize_t*)PyBytes_AS_STRING(layout);
        int axis;
        if ((size_t)PyBytes_GET_SIZE(layout) != (1 + 2 * array->rank) * sizeof(void*)
                || *word++ != (Py_ssize_t)array->dtype)
            return 0;
        for (axis = 0; axis < array->rank; axis++, word += 2)
            if (word[0] != array->shape[axis] || word[1] != array->strides[axis]) return 0;
        return !memcmp(array->data, PyBytes_AS_STRING(image), PyBytes_GET_SIZE(image));
    }
    """
    object cell_content "speedpy_cell_content" (object, object)
    bint cell_holds "speedpy_cell_holds" (object, object, object)
    bint has_bytes "speedpy_has_bytes" (object, object) except -1
    void swap "speedpy_swap_spans" (object, object, Py_ssize_t, Py_ssize_t)
    object layout_of "speedpy_layout_of" (object)
    bint array_holds "speedpy_array_holds" (object, object, object)

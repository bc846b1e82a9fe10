# The C twins of records.py.
from cpython.object cimport PyObject

cdef extern from "Python.h":
    """
    #define SPEEDPY_MOST_WORDS 32
    #define SPEEDPY_MOST_SPARES 4096

    /* Which of an instance's words are references, and which are numbers. */
    typedef struct {
        int references, numbers, spares;
        unsigned char reference_at[SPEEDPY_MOST_WORDS], number_at[SPEEDPY_MOST_WORDS];
        destructor dealloc;
        PyObject* spare[];
    } speedpy_shape;

    /* Python has long had no use for tp_cache, and subclasses do not inherit it. */
    #define SPEEDPY_SHAPE(cls) \
        ((speedpy_shape*)((PyBytesObject*)((PyTypeObject*)(cls))->tp_cache)->ob_sval)

    /* A spare stays alive and tracked, so that neither this nor its reuse calls the collector. */
    static inline void speedpy_drop(PyObject* self, PyTypeObject* type) {
        speedpy_shape* shape = SPEEDPY_SHAPE(type);
        int i;
        if (type == Py_TYPE(self) && shape->spares < SPEEDPY_MOST_SPARES) {
            Py_SET_REFCNT(self, 1);
            for (i = shape->references; i--;) {
                PyObject** field = (PyObject**)self + shape->reference_at[i];
                if (*field != Py_None) Py_SETREF(*field, Py_NewRef(Py_None));
            }
            if (PyType_IS_GC(type)) ((uintptr_t*)self)[-1] &= ~(uintptr_t)1; /* adoption's mark */
            if (shape->spares < SPEEDPY_MOST_SPARES) {
                shape->spare[shape->spares++] = self;
                return;
            }
            Py_SET_REFCNT(self, 0);
        }
        shape->dealloc(self);
    }

    /* Records may form a chain of any length, so those far down it wait for the first to end. */
    static void speedpy_recycle(PyObject* self) {
        static int depth;
        static PyObject* later;
        PyTypeObject* type = Py_TYPE(self);
        while (!type->tp_cache) type = type->tp_base;
        if (depth > 100 && type == Py_TYPE(self)) {
            Py_SET_REFCNT(self, 1);
            if ((later || (later = PyList_New(0))) && !PyList_Append(later, self))
                Py_SET_REFCNT(self, 1); /* which is now the list's */
            return;
        }
        depth++;
        speedpy_drop(self, type);
        while (later && depth == 1) {
            PyObject* waiting = later;
            later = NULL;
            Py_DECREF(waiting);
        }
        depth--;
    }

    static PyObject* speedpy_allocate(PyTypeObject* type) {
        PyObject *none = PyTuple_New(0), *made = none ? type->tp_new(type, none, NULL) : NULL;
        Py_XDECREF(none);
        return made;
    }

    static inline PyObject* speedpy_new(PyObject* cls) {
        speedpy_shape* shape = SPEEDPY_SHAPE(cls);
        if (!shape->spares) return speedpy_allocate((PyTypeObject*)cls);
        if (shape->spares > 4) { /* under Time Warp they have gone cold */
            __builtin_prefetch(shape->spare[shape->spares - 4], 1);
            __builtin_prefetch((char*)shape->spare[shape->spares - 4] + 64, 1);
            __builtin_prefetch((char*)shape->spare[shape->spares - 4] + 128, 1);
        }
        return shape->spare[--shape->spares];
    }

    /* A new instance shows its references: Cython has set each to None. */
    static int speedpy_describe(PyObject* cls, int is_reused) {
        PyTypeObject* type = (PyTypeObject*)cls;
        size_t room = sizeof(speedpy_shape) + is_reused * SPEEDPY_MOST_SPARES * sizeof(void*);
        size_t at = sizeof(PyObject) / sizeof(void*), end = type->tp_basicsize / sizeof(void*);
        PyObject *made = speedpy_allocate(type), **words = (PyObject**)made;
        speedpy_shape* shape;
        if (!made) return -1;
        if (end > SPEEDPY_MOST_WORDS) Py_FatalError("speedpy: a record has too many fields");
        if (!(type->tp_cache = PyBytes_FromStringAndSize(NULL, room))) return -1;
        shape = memset(SPEEDPY_SHAPE(type), 0, sizeof(speedpy_shape));
        for (; at < end; at++) { /* what is neither is the table of methods */
            if (words[at] == Py_None) shape->reference_at[shape->references++] = at;
            else if (!words[at]) shape->number_at[shape->numbers++] = at;
        }
        Py_DECREF(made);
    #ifndef Py_GIL_DISABLED
        shape->dealloc = type->tp_dealloc;
        if (is_reused) type->tp_dealloc = speedpy_recycle;
    #endif
        return 0;
    }
    """
    object new "speedpy_new" (object)
    int describe "speedpy_describe" (object, bint) except -1

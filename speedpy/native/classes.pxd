# The C twins of classes.py.
from cpython.object cimport PyObject, PyTypeObject
from libc.string cimport memcmp, memcpy

cdef extern from "Python.h":
    """
    static inline void speedpy_retype(PyObject* value, PyObject* cls) {
        PyTypeObject* old = Py_TYPE(value);
        if (((PyTypeObject*)cls)->tp_flags & Py_TPFLAGS_HEAPTYPE) Py_INCREF(cls);
        Py_SET_TYPE(value, (PyTypeObject*)cls);
        if (old->tp_flags & Py_TPFLAGS_HEAPTYPE) Py_DECREF(old);
    }

    static inline void speedpy_allow_subclasses(PyObject* cls, int allowed) {
        if (allowed) ((PyTypeObject*)cls)->tp_flags |= Py_TPFLAGS_BASETYPE;
        else ((PyTypeObject*)cls)->tp_flags &= ~Py_TPFLAGS_BASETYPE;
    }

    static inline void speedpy_match_allocation(PyObject* cls, PyObject* base) {
        if (PyType_IS_GC((PyTypeObject*)base)) return;
        ((PyTypeObject*)cls)->tp_flags &= ~Py_TPFLAGS_HAVE_GC;
        ((PyTypeObject*)cls)->tp_free = ((PyTypeObject*)base)->tp_free;
    }

    static inline void speedpy_inherit_reads(PyObject* cls, PyObject* from) {
        PyTypeObject *type = (PyTypeObject*)cls, *base = (PyTypeObject*)from;
        if (base->tp_as_mapping)
            type->tp_as_mapping->mp_subscript = base->tp_as_mapping->mp_subscript;
        if (base->tp_as_sequence) {
            type->tp_as_sequence->sq_item = base->tp_as_sequence->sq_item;
            type->tp_as_sequence->sq_contains = base->tp_as_sequence->sq_contains;
        }
    }

    static inline void speedpy_copy_setattr(PyObject* cls, PyObject* source) {
        ((PyTypeObject*)cls)->tp_setattro = ((PyTypeObject*)source)->tp_setattro;
        PyType_Modified((PyTypeObject*)cls);
    }

    static inline void speedpy_copy_getattr(PyObject* cls, PyObject* source) {
        ((PyTypeObject*)cls)->tp_getattro = ((PyTypeObject*)source)->tp_getattro;
        PyType_Modified((PyTypeObject*)cls);
    }

    static inline PyObject* speedpy_clone(PyObject* descriptor) {
        PyWrapperDescrObject* slot = (PyWrapperDescrObject*)descriptor;
        PyTypeObject* owner = PyDescr_TYPE(descriptor);
        if (PyObject_TypeCheck(descriptor, &PyMethodDescr_Type))
            return PyDescr_NewMethod(owner, ((PyMethodDescrObject*)descriptor)->d_method);
        return PyDescr_NewWrapper(owner, slot->d_base, slot->d_wrapped);
    }

    #ifdef Py_GIL_DISABLED
    #define SPEEDPY_BITS(value) (value)->ob_gc_bits
    #define SPEEDPY_MARK 2
    #else
    #define SPEEDPY_BITS(value) ((uintptr_t*)(value))[-1]
    #define SPEEDPY_MARK 1
    #endif

    static inline void speedpy_set_mark(PyObject* value, int marked) {
        if (marked) SPEEDPY_BITS(value) |= SPEEDPY_MARK;
        else SPEEDPY_BITS(value) &= ~(uintptr_t)SPEEDPY_MARK;
    }

    static inline int speedpy_is_collected(PyObject* value) {
        PyTypeObject* type = Py_TYPE(value);
        return PyType_IS_GC(type) && (!type->tp_is_gc || type->tp_is_gc(value));
    }

    static inline int speedpy_is_marked(PyObject* value) {
        return speedpy_is_collected(value) && SPEEDPY_BITS(value) & SPEEDPY_MARK;
    }

    static inline int speedpy_matters(PyObject* part, void* unused) {
        return !(PyFloat_CheckExact(part) || PyLong_CheckExact(part) || PyUnicode_CheckExact(part)
            || part == Py_None || PyBool_Check(part) || PyType_Check(part));
    }

    static inline int speedpy_visit(PyObject* part, void* found) {
        return speedpy_matters(part, NULL) ? PyList_Append((PyObject*)found, part) : 0;
    }

    static inline int speedpy_is_flat(PyObject* value) {
        return !Py_TYPE(value)->tp_traverse(value, speedpy_matters, NULL);
    }

    static inline int speedpy_add_referents(PyObject* value, PyObject* found) {
        traverseproc traverse = Py_TYPE(value)->tp_traverse;
        return traverse && speedpy_is_collected(value) ? traverse(value, speedpy_visit, found) : 0;
    }

    static inline int speedpy_add_items(PyObject* value, PyObject* builtin, PyObject* found) {
        return ((PyTypeObject*)builtin)->tp_traverse(value, speedpy_visit, found);
    }
    """
    int put_in_dict "PyDict_SetItem" (object, object, object) except -1
    int PyList_SetItem(object, Py_ssize_t, PyObject*) except -1
    PyObject* Py_NewRef(object)
    int add_items "speedpy_add_items" (object, object, object) except -1
    bint is_flat "speedpy_is_flat" (object)
    void retype "speedpy_retype" (object, object)
    void allow_subclasses "speedpy_allow_subclasses" (object, bint)
    void match_allocation "speedpy_match_allocation" (object, object)
    void inherit_reads "speedpy_inherit_reads" (object, object)
    void copy_setattr "speedpy_copy_setattr" (object, object)
    void copy_getattr "speedpy_copy_getattr" (object, object)
    object clone "speedpy_clone" (object)
    void set_mark "speedpy_set_mark" (object, bint)
    bint is_marked "speedpy_is_marked" (object)
    int add_referents "speedpy_add_referents" (object, object) except -1
    void PyType_Modified(PyTypeObject*)
    PyObject* _PyType_Lookup(PyTypeObject*, object)
    object PyObject_GenericGetDict(object, void*)
    int PyObject_GenericSetAttr(object, object, PyObject*) except -1


cdef inline void type_changed(object cls) noexcept:
    PyType_Modified(<PyTypeObject*>cls)

cdef inline object attributes(object instance):
    return PyObject_GenericGetDict(instance, NULL)

cdef inline int set_attribute(object instance, object name, object value) except -1:
    return PyObject_GenericSetAttr(instance, name, <PyObject*>value)

cdef inline int delete_attribute(object instance, object name) except -1:
    return PyObject_GenericSetAttr(instance, name, NULL)

cdef inline int put_in_list(object items, Py_ssize_t place, object value) except -1:
    return PyList_SetItem(items, place, Py_NewRef(value))

cdef inline object class_attribute(object cls, object name, object absent):
    cdef PyObject* found = _PyType_Lookup(<PyTypeObject*>cls, name)
    return absent if found == NULL else <object>found

cdef inline bytes read_span(object value, Py_ssize_t offset, Py_ssize_t size):
    return (<char*><PyObject*>value + offset)[:size]

cdef inline bint has_span(object value, Py_ssize_t offset, bytes data) noexcept:
    return memcmp(<char*><PyObject*>value + offset, <char*>data, len(data)) == 0

cdef inline void write_span(object value, Py_ssize_t offset, bytes data) noexcept:
    memcpy(<char*><PyObject*>value + offset, <char*>data, len(data))

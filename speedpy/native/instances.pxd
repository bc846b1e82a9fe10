# The C twins of instances.py.
#
# Python 3.11 and 3.12 keep an instance's attributes in an array, at places that hold for its whole
# class until the class changes. The short cuts here use that as the interpreter's own specialised
# instructions do. On any other version they do nothing, and the ordinary calls take over.
from cpython.object cimport PyObject

cdef extern from "Python.h":
    """
    #include <structmember.h>

    static inline PyObject** speedpy_values(PyObject* instance) {
        if (!(Py_TYPE(instance)->tp_flags & Py_TPFLAGS_MANAGED_DICT)) return NULL;
    #if PY_VERSION_HEX < 0x030C0000
        return ((PyObject***)instance)[-4];
    #elif PY_VERSION_HEX < 0x030D0000
        char* tagged = ((char**)instance)[-3];
        return (uintptr_t)tagged & 1 ? (PyObject**)(tagged + 1) : NULL;
    #else
        return NULL;
    #endif
    }

    typedef struct { PyObject* name; unsigned int version; int place; } speedpy_place;
    static speedpy_place speedpy_places[512];

    static inline speedpy_place* speedpy_place_of(PyObject* instance, PyObject* name) {
        return &speedpy_places[((uintptr_t)name >> 4 ^ Py_TYPE(instance)->tp_version_tag) & 511];
    }

    static inline PyObject* speedpy_swap_scalar(PyObject* instance, PyObject* name, PyObject* value) {
        speedpy_place* known = speedpy_place_of(instance, name);
        PyObject *old, **values;
        if (known->name != name || known->version != Py_TYPE(instance)->tp_version_tag
                || !(values = speedpy_values(instance))
                || !(old = values[known->place]) || Py_TYPE(old) != Py_TYPE(value)
                || old == Py_None)
            return Py_NewRef(Py_None);
        values[known->place] = Py_NewRef(value);
        return old;
    }

    static inline int speedpy_learn(PyObject* instance, PyObject* name) {
        speedpy_place* known = speedpy_place_of(instance, name);
        PyTypeObject* type = Py_TYPE(instance);
        PyObject *old, **values = speedpy_values(instance);
        int place = 0, failed;
        if (!values || !type->tp_version_tag
                || (known->name == name && known->version == type->tp_version_tag))
            return 0;
        /* The attribute exists, so a stand-in for it shows its place in the array. */
        if (!(old = PyObject_GenericGetAttr(instance, name))) return -1;
        failed = PyObject_GenericSetAttr(instance, name, (PyObject*)&PyWrapperDescr_Type);
        if (!failed && speedpy_values(instance) == values) {
            while (values[place] != (PyObject*)&PyWrapperDescr_Type) place++;
            failed = PyObject_GenericSetAttr(instance, name, old);
            if (!failed && values[place] == old) {
                Py_XSETREF(known->name, Py_NewRef(name));
                known->version = type->tp_version_tag;
                known->place = place;
            }
        } else if (!failed) failed = PyObject_GenericSetAttr(instance, name, old);
        Py_DECREF(old);
        return failed;
    }

    static inline PyObject* speedpy_own_attribute(PyObject* self, PyObject* name, PyObject* absent) {
        PyObject* value = _PyObject_GenericGetAttrWithDict(self, name, NULL, 1);
        return value || PyErr_Occurred() ? value : Py_NewRef(absent);
    }

    static inline PyObject* speedpy_blank(PyObject* cls, PyObject* base) {
        PyTypeObject *type = (PyTypeObject*)cls, *compiled = (PyTypeObject*)base;
        PyObject *none, *instance;
        Py_ssize_t at;
        if (type->tp_new != compiled->tp_new)
            return PyObject_CallMethod(cls, "__new__", "O", cls);
        if (!(none = PyTuple_New(0))) return NULL;
        instance = PyBaseObject_Type.tp_new(type, none, NULL);
        Py_DECREF(none);
        for (at = sizeof(PyObject); instance && at < compiled->tp_basicsize; at += sizeof(void*))
            *(PyObject**)((char*)instance + at) = Py_NewRef(Py_None);
        return instance;
    }

    static inline int speedpy_expose_field(PyObject* cls, PyObject* name, int place) {
        static PyMemberDef member = {NULL, T_OBJECT_EX, 0, READONLY, NULL};
        PyObject* slot;
        int failed;
        member.name = PyUnicode_AsUTF8(name);
        member.offset = sizeof(PyObject) + place * sizeof(void*);
        if (!member.name || !(slot = PyDescr_NewMember((PyTypeObject*)cls, &member))) return -1;
        failed = PyDict_SetItem(((PyTypeObject*)cls)->tp_dict, name, slot);
        Py_DECREF(slot);
        PyType_Modified((PyTypeObject*)cls);
        return failed;
    }
    """
    PyObject** speedpy_values(PyObject*)
    object swap_scalar "speedpy_swap_scalar" (object, object, object)
    int learn "speedpy_learn" (object, object) except -1
    object own_attribute "speedpy_own_attribute" (object, object, object)
    object blank "speedpy_blank" (object, object)
    int expose_field "speedpy_expose_field" (object, object, int) except -1

# The C twins of instances.py.
#
# Python 3.11 to 3.14 keep an instance's attributes in an array, at places that hold for its whole
# class until the class changes. The short cuts here use that as the interpreter's own specialised
# instructions do. On any other version they do nothing, and the ordinary calls take over.
cimport speedpy.native.classes
from cpython.object cimport PyObject

cdef extern from "Python.h":
    """
    #include <structmember.h>

    #if PY_VERSION_HEX >= 0x030F0000 || defined(Py_GIL_DISABLED)
    #define SPEEDPY_HAS_ARRAY(type) 0
    #else
    #define SPEEDPY_HAS_ARRAY(type) ((type)->tp_flags & Py_TPFLAGS_MANAGED_DICT)
    #endif

    /* SPEEDPY_APPEND notes a new attribute's place in the order of insertion. */
    #if PY_VERSION_HEX < 0x030D0000
    #define SPEEDPY_ARRAY(values) ((PyObject**)(values))
    #define SPEEDPY_APPEND(array, place) do { \\
        uint8_t* count = (uint8_t*)(array) - 2; \\
        count[-++*count] = (uint8_t)(place); \\
    } while (0)
    #else
    typedef struct { uint8_t capacity, size, embedded, valid; PyObject* array[1]; } speedpy_head;
    #define SPEEDPY_ARRAY(values) (((speedpy_head*)(values))->array)
    #define SPEEDPY_APPEND(array, place) do { \\
        speedpy_head* head = (speedpy_head*)((array) - 1); \\
        ((uint8_t*)((array) + head->capacity))[head->size++] = (uint8_t)(place); \\
    } while (0)
    #endif

    static inline PyObject** speedpy_values(PyObject* instance) {
        if (!SPEEDPY_HAS_ARRAY(Py_TYPE(instance))) return NULL;
    #if PY_VERSION_HEX < 0x030C0000
        return ((PyObject***)instance)[-4];
    #elif PY_VERSION_HEX < 0x030D0000
        char* tagged = ((char**)instance)[-3];
        return (uintptr_t)tagged & 1 ? (PyObject**)(tagged + 1) : NULL;
    #else
        speedpy_head* head = (speedpy_head*)((char*)instance + Py_TYPE(instance)->tp_basicsize);
        if (!(Py_TYPE(instance)->tp_flags & Py_TPFLAGS_INLINE_VALUES)) return NULL;
        return head->valid && !((PyObject**)instance)[-3] ? head->array : NULL;
    #endif
    }

    /* Asking for `__dict__`, as a checkpoint does, puts a dict round the array. */
    static inline PyObject** speedpy_values_in_dict(PyObject* instance) {
        PyTypeObject* type = Py_TYPE(instance);
        PyDictObject* dict = SPEEDPY_HAS_ARRAY(type) ? ((PyDictObject**)instance)[-3] : NULL;
        if (dict && dict->ma_values && dict->ma_keys == ((PyHeapTypeObject*)type)->ht_cached_keys)
            return SPEEDPY_ARRAY(dict->ma_values);
        return NULL;
    }

    static inline PyObject** speedpy_any_values(PyObject* instance) {
        PyObject** values = speedpy_values(instance);
        return values ? values : speedpy_values_in_dict(instance);
    }

    static inline int speedpy_is_known(PyObject* value, PyObject* known) {
        size_t kind = (size_t)Py_TYPE(value);
        return (size_t)PyList_GET_ITEM(known, (kind >> 4 ^ kind >> 10) & 1023) == kind
            || speedpy_is_marked(value);
    }

    static inline int speedpy_are_known(PyObject* values, PyObject* before, PyObject* known) {
        Py_ssize_t i, j, earlier = before == Py_None ? 0 : PyTuple_GET_SIZE(before);
        for (i = PyTuple_GET_SIZE(values); --i > 1;) {
            PyObject* value = PyTuple_GET_ITEM(values, i);
            if ((i < earlier && PyTuple_GET_ITEM(before, i) == value)
                    || speedpy_is_known(value, known))
                continue;
            for (j = 2; j < earlier && PyTuple_GET_ITEM(before, j) != value;) j++;
            if (j >= earlier) return 0;
        }
        return 1;
    }

    static inline int speedpy_is_scalar(PyObject* value) {
        if (__builtin_expect(PyLong_CheckExact(value), 1)) return 1;
        if (__builtin_expect(PyFloat_CheckExact(value), 1)) return 1;
        if (__builtin_expect(value == Py_None, 1)) return 1;
        return PyBool_Check(value) || PyUnicode_CheckExact(value);
    }

    /* A negative place is the offset of a slot. */
    typedef struct { PyObject* name; unsigned int version; short place, takes_all; } speedpy_place;
    static speedpy_place speedpy_places[1024];

    static inline speedpy_place* speedpy_place_of(PyObject* instance, PyObject* name) {
        return &speedpy_places[((uintptr_t)name >> 4 ^ Py_TYPE(instance)->tp_version_tag) & 1023];
    }

    /* Where the value may simply be stored, or NULL. */
    static inline __attribute__((always_inline)) PyObject** speedpy_field(
        PyObject* instance, PyObject* name, PyObject* value, PyObject* known
    ) {
        speedpy_place* at = speedpy_place_of(instance, name);
        PyObject** values;
        if (at->name != name || at->version != Py_TYPE(instance)->tp_version_tag
                || !(speedpy_is_scalar(value) || (at->takes_all && speedpy_is_known(value, known))))
            return NULL;
        if (at->place < 0) return (PyObject**)((char*)instance - at->place);
        if ((values = speedpy_values(instance))) return values + at->place;
        /* A dict must hear of a new key, and of its first value that the collector cares for. */
        if (!speedpy_is_scalar(value) || !(values = speedpy_values_in_dict(instance))) return NULL;
        return values[at->place] ? values + at->place : NULL;
    }

    static inline __attribute__((always_inline)) int speedpy_replace(
        PyObject* instance, PyObject* name, PyObject* value, PyObject* known, PyObject* spared
    ) {
        PyObject** field = speedpy_field(instance, name, value, known);
        if (!field || !*field) return 0;
        if (!speedpy_is_scalar(*field) && PyObject_TypeCheck(*field, (PyTypeObject*)spared)) return 0;
        Py_SETREF(*field, Py_NewRef(value));
        return 1;
    }

    static inline PyObject* speedpy_swap(
        PyObject* instance, PyObject* name, PyObject* value, PyObject* known, PyObject* spared,
        PyObject* absent
    ) {
        PyObject **field = speedpy_field(instance, name, value, known), *old;
        if (!field) return Py_NewRef(known);
        if (!(old = *field)) {
            int place = speedpy_place_of(instance, name)->place;
            if (place >= 0) SPEEDPY_APPEND(field - place, place);
            old = Py_NewRef(absent);
        } else if (!speedpy_is_scalar(old) && PyObject_TypeCheck(old, (PyTypeObject*)spared))
            return Py_NewRef(known);
        *field = Py_NewRef(value);
        return old;
    }

    static inline int speedpy_learn(
        PyObject* instance, PyObject* name, PyObject* value, int takes_all
    ) {
        speedpy_place* at = speedpy_place_of(instance, name);
        PyTypeObject* type = Py_TYPE(instance);
        PyObject *member, *stand_in = (PyObject*)&PyWrapperDescr_Type, **values;
        int place = 0;
        if (!PyUnicode_CheckExact(name) || (at->name == name && at->version == type->tp_version_tag))
            return 0;
        member = _PyType_Lookup(type, name);
        if (member && Py_IS_TYPE(member, &PyMemberDescr_Type)) {
            PyMemberDef* slot = ((PyMemberDescrObject*)member)->d_member;
            if (slot->type != T_OBJECT_EX || slot->flags || slot->offset > SHRT_MAX) return 0;
            place = -slot->offset;
        } else {
            values = speedpy_any_values(instance);
            if (!values || (member && Py_TYPE(member)->tp_descr_set)) return 0;
            if (PyObject_GenericSetAttr(instance, name, stand_in)) return -1;
            while (speedpy_any_values(instance) == values && values[place] != stand_in) place++;
            if (PyObject_GenericSetAttr(instance, name, value)) return -1;
            if (speedpy_any_values(instance) != values || values[place] != value) return 0;
        }
        if (!type->tp_version_tag) return 0;
        at = speedpy_place_of(instance, name);
        Py_XSETREF(at->name, Py_NewRef(name));
        at->version = type->tp_version_tag;
        at->place = place;
        at->takes_all = takes_all;
        return 0;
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
        static PyMemberDef members[4];
        PyMemberDef* member = &members[place];
        PyObject* slot;
        int failed;
        *member = (PyMemberDef){
            PyUnicode_AsUTF8(name), T_OBJECT_EX, sizeof(PyObject) + place * sizeof(void*), READONLY
        };
        if (!member->name || !(slot = PyDescr_NewMember((PyTypeObject*)cls, member))) return -1;
        failed = PyDict_SetItem(((PyTypeObject*)cls)->tp_dict, name, slot);
        Py_DECREF(slot);
        PyType_Modified((PyTypeObject*)cls);
        return failed;
    }

    static inline PyObject* speedpy_method_for(PyObject* cls, PyObject* method) {
        if (!Py_IS_TYPE(method, &PyMethodDescr_Type)) return Py_NewRef(Py_None);
        return PyDescr_NewMethod((PyTypeObject*)cls, ((PyMethodDescrObject*)method)->d_method);
    }
    """
    object method_for "speedpy_method_for" (object, object)
    PyObject** speedpy_values(PyObject*)
    bint is_known "speedpy_is_known" (object, list)
    bint are_known "speedpy_are_known" (tuple, object, list)
    bint replace "speedpy_replace" (object, object, object, list, object)
    object swap "speedpy_swap" (object, object, object, list, object, object)
    int learn "speedpy_learn" (object, object, object, bint) except -1
    object own_attribute "speedpy_own_attribute" (object, object, object)
    object blank "speedpy_blank" (object, object)
    int expose_field "speedpy_expose_field" (object, object, int) except -1

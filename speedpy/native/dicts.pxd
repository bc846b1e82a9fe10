# The C twins of dicts.py, for the layout that Python 3.11 to 3.14 share.
#
# A dict's entries lie in order of insertion, and deleting one leaves a hole until the table is next
# resized. An OrderedDict keeps a linked list beside them, with a node for each entry's number.

cdef extern from "Python.h":
    """
    #if PY_VERSION_HEX < 0x030F0000 && !defined(Py_GIL_DISABLED)
    typedef struct {
        Py_ssize_t references;
        uint8_t log2_size, log2_index_bytes, kind;
        uint32_t version;
        Py_ssize_t usable, count;
        char indices[];
    } speedpy_keys;
    typedef struct speedpy_node {
        PyObject* key; Py_hash_t hash; struct speedpy_node *next, *previous;
    } speedpy_node;
    typedef struct {
        PyDictObject dict; speedpy_node *first, *last, **nodes; Py_ssize_t size; void* keys;
    } speedpy_ordered;

    /* An entry is a hash, a key and a value; where all keys are strings, it has no hash. */
    #define SPEEDPY_WIDTH(k) ((k)->kind ? 2 : 3)
    #define SPEEDPY_ENTRIES(k) ((PyObject**)((k)->indices + ((size_t)1 << (k)->log2_index_bytes)))
    #define SPEEDPY_ENTRY(k, i) (SPEEDPY_ENTRIES(k) + (i) * SPEEDPY_WIDTH(k))
    #define SPEEDPY_KEY(k, i) SPEEDPY_ENTRY(k, i)[SPEEDPY_WIDTH(k) - 2]
    #define SPEEDPY_VALUE(k, i) SPEEDPY_ENTRY(k, i)[SPEEDPY_WIDTH(k) - 1]

    static inline Py_ssize_t speedpy_index(speedpy_keys* k, size_t slot) {
        switch (k->log2_index_bytes - k->log2_size) {
            case 0: return ((int8_t*)k->indices)[slot];
            case 1: return ((int16_t*)k->indices)[slot];
            case 2: return ((int32_t*)k->indices)[slot];
            default: return ((int64_t*)k->indices)[slot];
        }
    }

    static inline void speedpy_set_index(speedpy_keys* k, size_t slot, Py_ssize_t entry) {
        switch (k->log2_index_bytes - k->log2_size) {
            case 0: ((int8_t*)k->indices)[slot] = (int8_t)entry; break;
            case 1: ((int16_t*)k->indices)[slot] = (int16_t)entry; break;
            case 2: ((int32_t*)k->indices)[slot] = (int32_t)entry; break;
            default: ((int64_t*)k->indices)[slot] = entry;
        }
    }

    static inline speedpy_keys* speedpy_keys_of(PyObject* mapping) {
        speedpy_keys* k = (speedpy_keys*)((PyDictObject*)mapping)->ma_keys;
        speedpy_ordered* ordered = (speedpy_ordered*)mapping;
        if (((PyDictObject*)mapping)->ma_values) return NULL;
        if (PyODict_Check(mapping)
                && (ordered->keys != k || ordered->size != (Py_ssize_t)1 << k->log2_size))
            return NULL;
        return k;
    }

    /* The slot of that very key, or else of the only entry with its hash and value; or -1.
       It compares no keys, so none of the model's code can run and change the table. */
    static inline Py_ssize_t speedpy_slot(
            speedpy_keys* k, PyObject* key, Py_hash_t hash, PyObject* value) {
        size_t mask = ((size_t)1 << k->log2_size) - 1, rest = (size_t)hash, slot = rest & mask;
        Py_ssize_t entry, found = -1;
        int doubtful = 0;
        for (; (entry = speedpy_index(k, slot)) != -1; slot = (slot * 5 + (rest >>= 5) + 1) & mask) {
            if (entry < 0) continue;
            if (SPEEDPY_KEY(k, entry) == key) return slot;
            if (SPEEDPY_VALUE(k, entry) == value && (Py_ssize_t)slot != found && hash == (k->kind
                    ? ((PyASCIIObject*)SPEEDPY_KEY(k, entry))->hash
                    : (Py_hash_t)SPEEDPY_ENTRY(k, entry)[0])) {
                doubtful |= found >= 0;
                found = slot;
            }
        }
        return doubtful ? -1 : found;
    }

    static inline PyObject* speedpy_find_place(PyObject* mapping, PyObject* key, PyObject* value) {
        Py_hash_t hash = PyObject_Hash(key);
        speedpy_keys* k;
        Py_ssize_t slot, at, step;
        if (hash == -1) return NULL;
        if (!(k = speedpy_keys_of(mapping)) || (slot = speedpy_slot(k, key, hash, value)) < 0)
            Py_RETURN_NONE;
        key = SPEEDPY_KEY(k, at = speedpy_index(k, slot));
        if (PyODict_Check(mapping)) {
            speedpy_node* node = ((speedpy_ordered*)mapping)->nodes[at];
            if (!node) Py_RETURN_NONE;
            if (node->next) return Py_BuildValue("OOi", key, node->next->key, 1);
        } else for (step = 1; at + step < k->count; step++) {
            if (SPEEDPY_VALUE(k, at + step))
                return Py_BuildValue("OOn", key, SPEEDPY_KEY(k, at + step), step);
            if (step <= at && SPEEDPY_VALUE(k, at - step))
                return Py_BuildValue("OOn", key, SPEEDPY_KEY(k, at - step), -step);
        }
        return Py_BuildValue("OOi", key, Py_None, 0);
    }

    static inline int speedpy_relink(speedpy_ordered* ordered, Py_ssize_t from, Py_ssize_t before) {
        speedpy_node *node = ordered->nodes[from], *next = ordered->nodes[before];
        if (!node || !next || node != ordered->last) return 0;
        (ordered->last = node->previous)->next = NULL;
        node->next = next;
        node->previous = next->previous;
        *(next->previous ? &next->previous->next : &ordered->first) = node;
        next->previous = node;
        return 1;
    }

    static inline int speedpy_move_to_place(
            PyObject* mapping, PyObject* key, PyObject* neighbour, Py_ssize_t distance) {
        Py_hash_t hash = PyObject_Hash(key), other = hash == -1 ? -1 : PyObject_Hash(neighbour);
        speedpy_keys* k;
        PyObject* moved[3];
        Py_ssize_t slot, at, last, to, side = distance > 0 ? -1 : 1;
        size_t width, i;
        if (other == -1) return -1;
        if (!(k = speedpy_keys_of(mapping)) || (slot = speedpy_slot(k, key, hash, NULL)) < 0
                || (at = speedpy_slot(k, neighbour, other, NULL)) < 0)
            return 0;
        last = speedpy_index(k, slot);
        at = speedpy_index(k, at);
        if (PyODict_Check(mapping)) return speedpy_relink((speedpy_ordered*)mapping, last, at);
        if (last != k->count - 1) return 0;

        /* Its own hole if that is still there, so that the keys beside it find theirs. */
        for (to = at; to != at - distance && to + side >= 0 && to + side < last
                && !SPEEDPY_VALUE(k, to + side); to += side) {}
        width = SPEEDPY_WIDTH(k) * sizeof(PyObject*);
        memcpy(moved, SPEEDPY_ENTRY(k, last), width);
        if (to != at) {
            memset(SPEEDPY_ENTRY(k, last), 0, width);
            k->count--;
        } else if ((to = at + (distance < 0)) != last) {  /* a resize has closed the holes */
            memmove(SPEEDPY_ENTRY(k, to + 1), SPEEDPY_ENTRY(k, to), (last - to) * width);
            for (i = 0; i < (size_t)1 << k->log2_size; i++)
                if ((at = speedpy_index(k, i)) >= to && at != last) speedpy_set_index(k, i, at + 1);
        }
        memcpy(SPEEDPY_ENTRY(k, to), moved, width);
        speedpy_set_index(k, slot, to);
        k->version = 0;
        return 1;
    }
    #else
    #define speedpy_find_place(mapping, key, value) Py_NewRef(Py_None)
    #define speedpy_move_to_place(mapping, key, neighbour, distance) 0
    #endif
    """
    object find_place "speedpy_find_place" (object, object, object)
    bint move_to_place "speedpy_move_to_place" (object, object, object, Py_ssize_t) except -1

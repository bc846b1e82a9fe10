# The C twins of undo_log.py. The log's memory is static, so only the journal may include this.
#
# Entries are laid one after another in blocks, which count those that are still wanted. So writing
# and committing both sweep memory in order, and nothing is allocated or freed one by one.
cimport speedpy.native.records

cdef extern from "Python.h":
    """
    #define SPEEDPY_BLOCK 8192
    #define SPEEDPY_MOST_BLOCKS 1024

    typedef struct speedpy_entry {
        struct speedpy_entry* earlier;
        speedpy_shape* shape; /* of `a`, if its numbers follow */
        PyObject *function, *a, *b, *c;
        void* numbers[];
    } speedpy_entry;

    typedef struct speedpy_block { size_t wanted; struct speedpy_block* next; } speedpy_block;

    static speedpy_block *speedpy_open_block, *speedpy_spare_blocks;
    static size_t speedpy_used = SPEEDPY_BLOCK, speedpy_spare_count;

    static inline void speedpy_release(speedpy_block* block) {
        if (--block->wanted) return;
        if (speedpy_spare_count == SPEEDPY_MOST_BLOCKS) { free(block); return; }
        block->next = speedpy_spare_blocks;
        speedpy_spare_blocks = block;
        speedpy_spare_count++;
    }

    static int speedpy_next_block(void) {
        speedpy_block* block = speedpy_spare_blocks;
        if (block) {
            speedpy_spare_blocks = block->next;
            speedpy_spare_count--;
        } else if (!(block = aligned_alloc(SPEEDPY_BLOCK, SPEEDPY_BLOCK))) {
            PyErr_NoMemory();
            return -1;
        }
        if (speedpy_open_block) speedpy_release(speedpy_open_block);
        block->wanted = 1;
        speedpy_open_block = block;
        speedpy_used = sizeof(speedpy_block);
        return 0;
    }

    static inline size_t speedpy_append(
        size_t earlier, PyObject* function, PyObject* a, PyObject* b, PyObject* c, PyObject* cls
    ) {
        speedpy_shape* shape = cls == Py_None ? NULL : SPEEDPY_SHAPE(cls);
        int i, numbers = shape ? shape->numbers : 0;
        size_t size = sizeof(speedpy_entry) + numbers * sizeof(void*);
        speedpy_entry* entry;
        if (speedpy_used + size > SPEEDPY_BLOCK && speedpy_next_block()) return 0;
        entry = (speedpy_entry*)((char*)speedpy_open_block + speedpy_used);
        speedpy_used += size;
        speedpy_open_block->wanted++;
        entry->earlier = (speedpy_entry*)earlier;
        entry->shape = shape;
        entry->function = Py_NewRef(function);
        entry->a = Py_NewRef(a);
        entry->b = Py_NewRef(b);
        entry->c = Py_NewRef(c);
        for (i = 0; i < numbers; i++) entry->numbers[i] = ((void**)a)[shape->number_at[i]];
        return (size_t)entry;
    }

    static inline void speedpy_forget(size_t latest) {
        speedpy_entry* entry = (speedpy_entry*)latest;
        while (entry) {
            speedpy_entry* earlier = entry->earlier;
            Py_DECREF(entry->function);
            Py_DECREF(entry->a);
            Py_DECREF(entry->b);
            Py_DECREF(entry->c);
            speedpy_release((speedpy_block*)((size_t)entry & -SPEEDPY_BLOCK));
            entry = earlier;
        }
    }

    static int speedpy_undo(size_t latest) {
        speedpy_entry* entry;
        PyObject* result;
        int i;
        for (entry = (speedpy_entry*)latest; entry; entry = entry->earlier) {
            for (i = 0; entry->shape && i < entry->shape->numbers; i++)
                ((void**)entry->a)[entry->shape->number_at[i]] = entry->numbers[i];
            if (entry->function == Py_None) continue;
            if (!(result = PyObject_Vectorcall(entry->function, &entry->a, 3, NULL))) return -1;
            Py_DECREF(result);
        }
        return 0;
    }
    """
    size_t append "speedpy_append" (size_t, object, object, object, object, object) except 0
    void forget "speedpy_forget" (size_t)
    int undo "speedpy_undo" (size_t) except -1

# The C twin of events.py. It takes no references, since counting one would wait for memory.
from cpython.object cimport PyObject
from speedpy.native.primitives cimport SPEEDPY_PREFETCH, PySequence_Fast_ITEMS
from speedpy.native.instances cimport speedpy_values
from speedpy.kernel.event cimport Actor, Event


cdef inline void prefetch_targets(list events, Py_ssize_t count) noexcept:
    # Each pass reads what the one before it asked for.
    cdef PyObject* found[64]
    cdef PyObject* actor
    cdef Py_ssize_t i, size = 0
    for i in range(min(count, 64)):
        actor = <PyObject*>(<Event>PySequence_Fast_ITEMS(events)[i]).actor
        found[size] = actor
        size += actor != <PyObject*>None
        SPEEDPY_PREFETCH(<char*>actor)
        SPEEDPY_PREFETCH(<char*>actor + 72)
    for i in range(size):
        actor = found[i]
        SPEEDPY_PREFETCH(<char*><PyObject*>(<Actor>actor).instance - 32)
        SPEEDPY_PREFETCH(<char*><PyObject*>(<Actor>actor).instance + 16)
        SPEEDPY_PREFETCH(<char*><PyObject*>(<Actor>actor).last)
        SPEEDPY_PREFETCH(<char*><PyObject*>(<Actor>actor).rng)
        SPEEDPY_PREFETCH(<char*><PyObject*>(<Actor>actor).rng + 64)
    for i in range(size):
        SPEEDPY_PREFETCH(<char*>speedpy_values(<PyObject*>(<Actor>found[i]).instance))

cdef inline void prefetch_fossils(list events, Py_ssize_t place) noexcept:
    cdef PyObject** ahead = PySequence_Fast_ITEMS(events) + place
    if place + 12 >= len(events):
        return
    SPEEDPY_PREFETCH(<char*>ahead[12])
    SPEEDPY_PREFETCH(<char*>ahead[12] + 64)
    SPEEDPY_PREFETCH(<char*>ahead[12] + 128)
    SPEEDPY_PREFETCH(<char*>(<Event>ahead[8]).changes)
    SPEEDPY_PREFETCH(<char*>(<Event>ahead[8]).changes - 64)
    SPEEDPY_PREFETCH(<char*><PyObject*>(<Event>ahead[8]).children)
    SPEEDPY_PREFETCH(<char*><PyObject*>(<Event>ahead[8]).children + 136)

cdef inline void _prefetch_event(PyObject* event) noexcept:
    SPEEDPY_PREFETCH(<char*>event)
    SPEEDPY_PREFETCH(<char*>event + 64)
    SPEEDPY_PREFETCH(<char*>event + 136)

cdef inline PyObject* _following(PyObject* event) noexcept:
    return event if event == <PyObject*>None else <PyObject*>(<Event>event).link

cdef inline void prefetch_days(list ring, Py_ssize_t today, Py_ssize_t last) noexcept:
    cdef PyObject** days = PySequence_Fast_ITEMS(ring)
    _prefetch_event(days[(today + 36) & last])
    _prefetch_event(_following(days[(today + 24) & last]))
    _prefetch_event(_following(_following(days[(today + 12) & last])))

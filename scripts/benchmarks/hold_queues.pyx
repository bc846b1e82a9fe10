# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""The contenders of hold.py, in C, over the kernel's own events and their order."""

from cpython.ref cimport PyObject
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memmove
from speedpy.kernel.event cimport Event, new_event
from speedpy.kernel.heap cimport Heap
from speedpy.kernel.queue cimport EventQueue

from time import process_time


cdef struct Node:
    double time
    PyObject* event
    Node* left
    Node* right


cdef inline bint less(Node* a, Node* b) noexcept:
    return a.time < b.time or (a.time == b.time and (<Event>a.event).precedes(<Event>b.event))


cdef class Queue:
    """`hold` keeps the events alive and gives each a node, so no contender allocates."""

    cdef void prepare(self, Py_ssize_t size):
        pass

    cdef void push(self, Node* node):
        pass

    cdef Node* pop(self):
        return NULL


cdef class Kernel(Queue):
    cdef EventQueue queue
    cdef Node spare

    def __init__(self):
        self.queue = EventQueue()

    def __dealloc__(self):
        if self.queue is not None:
            self.queue.replace([])

    cdef void push(self, Node* node):
        self.queue.push(<Event>node.event)

    cdef Node* pop(self):
        event = self.queue.pop()
        self.spare.event = <PyObject*>event
        return &self.spare


cdef class HeapAlone(Queue):
    cdef Heap heap
    cdef Node spare

    def __init__(self):
        self.heap = Heap()

    cdef void push(self, Node* node):
        self.heap.push(<Event>node.event)

    cdef Node* pop(self):
        event = self.heap.pop()
        self.spare.event = <PyObject*>event
        return &self.spare


cdef class SortedList(Queue):
    """An array, the least event last, searched by bisection."""

    cdef Node** items
    cdef Py_ssize_t size

    def __dealloc__(self):
        free(self.items)

    cdef void prepare(self, Py_ssize_t size):
        self.items = <Node**>malloc(size * sizeof(Node*))

    cdef void push(self, Node* node):
        cdef Py_ssize_t low = 0, high = self.size, middle
        while low < high:
            middle = (low + high) // 2
            if less(node, self.items[middle]):
                low = middle + 1
            else:
                high = middle
        memmove(self.items + low + 1, self.items + low, (self.size - low) * sizeof(Node*))
        self.items[low] = node
        self.size += 1

    cdef Node* pop(self):
        self.size -= 1
        return self.items[self.size]


cdef class SplayTree(Queue):
    """Top-down splaying (Sleator and Tarjan), with the new event as the root."""

    cdef Node* root

    cdef void push(self, Node* node):
        cdef Node* at = self.root
        cdef Node* child
        cdef Node** lower = &node.left
        cdef Node** upper = &node.right
        while at:
            if less(node, at):
                child = at.left
                if child and less(node, child):
                    at.left, child.right = child.right, at
                    at = child
                upper[0] = at
                upper = &at.left
                at = at.left
            else:
                child = at.right
                if child and not less(node, child):
                    at.right, child.left = child.left, at
                    at = child
                lower[0] = at
                lower = &at.right
                at = at.right
        lower[0] = NULL
        upper[0] = NULL
        self.root = node

    cdef Node* pop(self):
        cdef Node** link = &self.root
        cdef Node* at = self.root
        cdef Node* child
        while at.left:
            child = at.left
            if not child.left:
                at.left = child.right
                return child
            at.left, child.right = child.right, at
            link[0] = child
            link = &child.left
            at = child.left
        link[0] = at.right
        return at


cdef class Calendar(Queue):
    """Brown's calendar queue: a sorted list for each day, and about two events a day.

    The hold model's size is constant, so Brown's resizing would never happen. Instead the day's
    width is measured again, as three times the mean gap, after each `size` holds.
    """

    cdef Node** days
    cdef Py_ssize_t count, size, holds, held
    cdef long long today
    cdef double width, since

    def __dealloc__(self):
        free(self.days)

    cdef void prepare(self, Py_ssize_t size):
        self.count = 2
        while self.count < size // 2:
            self.count *= 2
        self.days = <Node**>calloc(self.count, sizeof(Node*))
        self.size = max(size, 1000)
        self.width = 3.0 / size

    cdef void push(self, Node* node):
        cdef long long day = <long long>(node.time / self.width)
        cdef Node** link = &self.days[day & (self.count - 1)]
        while link[0] and less(link[0], node):
            link = &link[0].right
        node.right = link[0]
        link[0] = node
        self.today = min(self.today, day)

    cdef Node* pop(self):
        cdef Node* node
        cdef Py_ssize_t i, tried = 0
        while True:
            node = self.days[self.today & (self.count - 1)]
            if node and <long long>(node.time / self.width) <= self.today:
                break
            self.today += 1
            tried += 1
            if tried == self.count:  # an empty year: look for the least event directly
                node = NULL
                for i in range(self.count):
                    if self.days[i] and (not node or less(self.days[i], node)):
                        node = self.days[i]
                self.today = <long long>(node.time / self.width)
        self.days[self.today & (self.count - 1)] = node.right
        self.holds += 1
        if self.holds == self.size:
            self.resize(3 * (node.time - self.since) / self.holds, node.time)
        return node

    cdef void resize(self, double width, double now):
        cdef Node* chain = NULL
        cdef Node* node
        cdef Py_ssize_t i
        self.holds, self.since = 0, now
        if width == 0 or 0.5 < width / self.width < 2:
            return
        for i in range(self.count):
            while self.days[i]:
                node = self.days[i]
                self.days[i], node.right = node.right, chain
                chain = node
        self.width = width
        self.today = <long long>(now / width)
        while chain:
            node, chain = chain, chain.right
            self.push(node)


CONTENDERS = {
    "speedpy's": Kernel,
    "4-ary heap": HeapAlone,
    "sorted list": SortedList,
    "splay tree": SplayTree,
    "calendar queue": Calendar,
}


def hold(Queue queue, Py_ssize_t size, double[::1] delays, double give_up):
    """Seconds for one hold, after as many to warm up. It checks the order as it goes."""
    cdef Node* nodes = <Node*>calloc(size, sizeof(Node))
    cdef Node* node
    cdef Event event
    cdef Py_ssize_t i, count = max(size, 100_000)
    cdef double now = 0
    cdef long long sequence = -1
    events = []
    queue.prepare(size)
    began = timed = process_time()
    try:
        for i in range(-size, 2 * count):
            if i & 1023 == 0 and process_time() - began > give_up * (i + size + 10_000):
                return float("inf")
            if i == count:
                timed = process_time()
            if i < 0:
                event = new_event(0, 0, 0, 0, 0, 0)
                events.append(event)
                node = &nodes[i + size]
                node.event = <PyObject*>event
            else:
                node = queue.pop()
                event = <Event>node.event
                assert event.time > now or (event.time == now and event.sequence > sequence)
                now, sequence = event.time, event.sequence
            event.time = node.time = now + delays[(i + size) % delays.shape[0]]
            event.sequence = i + size
            queue.push(node)
        return (process_time() - timed) / count
    finally:
        free(nodes)

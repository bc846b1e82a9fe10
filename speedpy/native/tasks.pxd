# The C twins of tasks.py.
from speedpy.process.agenda cimport Task
from speedpy.process.waits cimport Waitable

cdef extern from "Python.h":
    """
    #define speedpy_cast(value) ((void*)Py_NewRef(value))
    """
    Task task "speedpy_cast" (object)
    Waitable waitable "speedpy_cast" (object)

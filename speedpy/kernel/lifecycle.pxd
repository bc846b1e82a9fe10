cimport cython
cimport speedpy.kernel.extension as extension
cimport speedpy.kernel.objects as objects
cimport speedpy.native.primitives as native
cimport speedpy.rollback.shadows as shadows
from speedpy.kernel.directory cimport Block
from speedpy.kernel.engine cimport Engine
from speedpy.kernel.event cimport Actor, Event


@cython.locals(number=int, end=int, block=Block, actor=Actor, kinds=set)
cpdef populate(Engine engine, bint is_first=*)
@cython.locals(actor=Actor, event=Event)
cdef _call_each(Engine engine, depth, str name)
cdef _call(Engine engine, Actor actor, method, tuple args)

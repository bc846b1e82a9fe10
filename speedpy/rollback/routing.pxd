cimport speedpy.native.classes as types

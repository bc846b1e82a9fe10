cimport speedpy._native_type as types

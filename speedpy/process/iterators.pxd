cimport speedpy.rollback.walks as walks
from speedpy.rollback.adoption cimport Custody
from speedpy.rollback.walks cimport Cursor, Walk

cdef Custody CUSTODY

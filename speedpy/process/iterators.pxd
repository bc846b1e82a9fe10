cimport speedpy.rollback.walks as walks
from speedpy.rollback.walks cimport Cursor, Walk

from speedpy.random.family_sampler cimport FamilySampler


cdef class Sampler(FamilySampler):
    pass

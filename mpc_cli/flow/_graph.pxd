from libc.stdint cimport int32_t, int64_t, uint8_t

cdef struct Visit:
    double distance
    int64_t node


cdef class Graph:
    cdef const int64_t[::1] first, head, link  # The arcs that leave node v are first[v]:first[v + 1].
    cdef const uint8_t[::1] through
    cdef double[::1] distance
    cdef int64_t[::1] parent, via  # In the latest tree: the node before, and the link from it.
    cdef Visit* heap
    cdef readonly int64_t searches
    cdef void grow_tree(self, int64_t origin, const double* length) noexcept nogil
    cdef int64_t trace(self, int64_t origin, int64_t destination, int32_t* links) noexcept nogil

"""Dijkstra's shortest paths."""

from libc.math cimport INFINITY
from libc.stdlib cimport free, malloc

from mpc_cli.core._buffers cimport Buffer, push

import numpy as np


cdef class Graph:
    def __init__(self, first, head, link, through):
        self.first = first
        self.head = head
        self.link = link
        self.through = through
        self.distance = np.empty(len(through))
        self.parent, self.via = np.empty((2, len(through)), np.int64)
        self.heap = <Visit*>malloc((len(head) + 2) * sizeof(Visit))
        if self.heap == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.heap)

    cdef void grow_tree(self, int64_t origin, const double* length) noexcept nogil:
        cdef int64_t arc
        cdef int64_t size = 1
        cdef Visit visit, further
        self.distance[:] = INFINITY
        self.distance[origin] = 0
        self.heap[0] = Visit(0, origin)
        self.searches += 1
        while size:
            size -= 1
            visit = pop(self.heap, size)
            if visit.distance > self.distance[visit.node] or not (self.through[visit.node] or visit.node == origin):
                continue
            for arc in range(self.first[visit.node], self.first[visit.node + 1]):
                further = Visit(visit.distance + length[self.link[arc]], self.head[arc])
                if further.distance < self.distance[further.node]:
                    self.distance[further.node] = further.distance
                    self.parent[further.node] = visit.node
                    self.via[further.node] = self.link[arc]
                    insert(self.heap, size, further)
                    size += 1

    cdef int64_t trace(self, int64_t origin, int64_t destination, int32_t* links) noexcept nogil:
        """Write the tree's links from the destination back to the origin. Returns their number."""
        cdef int64_t size = 0
        while destination != origin:
            links[size] = <int32_t>self.via[destination]
            destination = self.parent[destination]
            size += 1
        return size

    def search(self, const double[::1] length, const int64_t[::1] origin, const int64_t[::1] destination,
               const double[:] shorter_than, double[::1] distance):
        cdef Buffer links = Buffer(np.int32)
        cdef Buffer sizes = Buffer(np.int64)
        cdef int32_t[::1] path = np.empty(self.distance.shape[0] + 1, np.int32)
        cdef Py_ssize_t k, at
        cdef int64_t size
        with nogil:
            for k in range(origin.shape[0]):
                if k == 0 or origin[k] != origin[k - 1]:
                    self.grow_tree(origin[k], &length[0])
                distance[k] = self.distance[destination[k]]
                if distance[k] < shorter_than[k]:
                    size = self.trace(origin[k], destination[k], &path[0])
                    push(sizes, size)
                    for at in range(size - 1, -1, -1):
                        push(links, path[at])
        return links.take(), sizes.take()


cdef inline void insert(Visit* heap, int64_t at, Visit visit) noexcept nogil:
    while at and visit.distance < heap[(at - 1) // 2].distance:
        heap[at] = heap[(at - 1) // 2]
        at = (at - 1) // 2
    heap[at] = visit


cdef inline Visit pop(Visit* heap, int64_t size) noexcept nogil:
    """The nearest of size + 1 visits."""
    cdef Visit nearest = heap[0]
    cdef Visit last = heap[size]
    cdef int64_t at = 0
    cdef int64_t child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1].distance < heap[child].distance  # The nearer, with no branch.
        if heap[child].distance >= last.distance:
            break
        heap[at] = heap[child]
        at = child
        child = 2 * child + 1
    heap[at] = last
    return nearest

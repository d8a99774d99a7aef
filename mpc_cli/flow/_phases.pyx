"""Lines 5 to 8 of Figure 4: Figure 2's round robin, with a shortest-path search in place of the scan of the columns."""

from libc.math cimport exp, log
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._buffers cimport Buffer, NameTable, intern, push
from mpc_cli.engines.paper._potential cimport Potential, one, partials
from mpc_cli.flow._graph cimport Graph

import numpy as np


cdef class PathRobin:
    cdef Potential s
    cdef Graph graph
    cdef const int64_t[::1] origin, destination
    cdef const double[::1] weight
    cdef double[::1] length, value
    cdef int64_t[::1] start
    cdef int32_t[::1] row
    cdef Py_ssize_t k, links  # Whose turn it is; past the last commodity, the phase is over.
    cdef double log_g, tree_shift
    cdef int64_t tree_origin, tree_increments  # Of the latest tree: its root, and when it was grown.
    cdef NameTable paths  # Each as its rows' bytes.
    cdef Buffer flows

    def __init__(self, Graph graph, origin, destination, weight, start, row, value):
        self.graph = graph
        self.origin = origin
        self.destination = destination
        self.weight = weight
        self.links = len(weight)
        self.start = start
        self.row = row
        self.value = value
        self.length = np.empty(len(weight))
        self.paths = NameTable()
        self.flows = Buffer(np.float64)

    def attach(self, Potential s):
        self.s = s
        self.k = self.origin.shape[0]
        self.tree_origin = -1

    def routed(self):
        cdef Py_ssize_t count = self.paths.count
        rows = np.frombuffer(self.paths.text.data[:self.paths.text.size], np.int32)
        ends = np.frombuffer(self.paths.ends.data[:8 * (count + 1)], np.int64) // 4
        return rows, ends, np.frombuffer(self.flows.data[:8 * count], np.float64)

    def advance(self, int64_t until):
        cdef Potential s = self.s
        cdef bint feasible = True
        with nogil:
            while s.uncovered and s.work < until and feasible:
                if self.k == self.origin.shape[0]:  # Line 5a.
                    self.log_g = log_global(s)  # Line 5b.
                    s.phases += 1
                    self.k = 0
                    while self.k < self.origin.shape[0] and not find_path(self, s, one()):  # Line 5c.
                        self.k += 1
                    feasible = self.k < self.origin.shape[0]
                    if self.k > 0:  # The search has gone past the first commodity, so its tree is of no more use.
                        self.tree_origin = -1
                    self.k = 0
                elif find_path(self, s, 1 + s.eps):  # Line 7.
                    route(self, s)  # Lines 6 and 8.
                else:
                    self.k += 1
        return feasible


cdef inline double log_global(Potential s) noexcept nogil:
    return log(s.total.packing / s.total.covering) + s.shift.packing + s.shift.covering


cdef bint find_path(PathRobin r, Potential s, double factor) noexcept nogil:
    """Whether commodity k has a path with local / g <= factor. If so, it is now the potential's one column.

    Lengths only grow, so an old tree can rule a commodity out, and its path can be tried before a new one is sought.
    """
    cdef Py_ssize_t e
    cdef Py_ssize_t demand = r.links + 1 + r.k
    cdef double limit = factor * exp(r.log_g - s.shift.packing - s.shift.covering) * s.scaled[demand].covering
    if s.scaled[demand].covering == 0:
        return False
    while True:
        if r.tree_origin != r.origin[r.k] or r.tree_shift != s.shift.packing:
            for e in range(r.links):
                r.length[e] = s.scaled[e].packing + r.weight[e] * s.scaled[r.links].packing
            r.graph.grow_tree(r.origin[r.k], &r.length[0])
            r.tree_origin = r.origin[r.k]
            r.tree_shift = s.shift.packing
            r.tree_increments = s.increments
            s.work += r.links
        if r.graph.distance[r.destination[r.k]] > limit:
            return False
        set_column(r)
        if r.tree_increments == s.increments or partials(s, 0).packing <= limit:
            return True
        r.tree_origin = -1


cdef void set_column(PathRobin r) noexcept nogil:
    """The rows of the tree's path: its links backwards, the budget, and the commodity."""
    cdef int64_t at
    cdef int64_t size = r.graph.trace(r.origin[r.k], r.destination[r.k], &r.row[0])
    cdef double weight = 0
    for at in range(size):
        r.value[at] = 1
        weight += r.weight[r.row[at]]
    r.row[size] = r.links
    r.row[size + 1] = r.links + 1 + r.k
    r.value[size] = weight
    r.value[size + 1] = 1
    r.start[1] = size + 2


cdef int route(PathRobin r, Potential s) except -1 nogil:
    cdef int64_t path = intern(r.paths, <char*>&r.row[0], r.start[1] * sizeof(int32_t))
    if path * <int64_t>sizeof(double) == r.flows.size:
        push(r.flows, <double>0)
    s.values[0] = 0
    s.increment(0)
    (<double*>r.flows.data)[path] += s.values[0]
    return 0

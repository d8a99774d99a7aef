"""The breadth-first search of colouring.py."""

from libc.stdint cimport int8_t, int64_t

from mpc_cli.core._matrix cimport Columns, Csc, entry


def spread_signs(Columns columns, Columns rows, const int64_t[::1] roots, int8_t[::1] sign, int64_t[::1] parent,
                 int64_t[::1] root_of, int64_t[::1] queue):
    cdef Csc A = columns.csc
    cdef Csc R = rows.csc
    cdef const Csc* edges
    cdef Py_ssize_t head = 0
    cdef Py_ssize_t tail = 0
    cdef int64_t root, node, other, k, q
    cdef int8_t wanted
    for root in roots:
        if sign[root]:
            continue
        sign[root] = 1
        root_of[root] = root
        queue[tail] = root
        tail += 1
        while head < tail:
            node = queue[head]
            head += 1
            edges = &A if node < A.columns else &R
            k = node if node < A.columns else node - A.columns
            for q in range(edges.start[k], edges.start[k + 1]):
                other = edges.row[q] + (A.columns if node < A.columns else 0)
                wanted = sign[node] if entry(edges, q) > 0 else -sign[node]
                if sign[other] == -wanted:
                    return node, other
                if not sign[other]:
                    sign[other] = wanted
                    parent[other] = node
                    root_of[other] = root
                    queue[tail] = other
                    tail += 1
    return None

from mpc_cli.core._matrix cimport clip

cdef extern from "sweep.h" nogil:
    ctypedef struct Row "mpc_row":  # Half a cache line.
        double s, rho, low, high


cdef inline double residual(const Row* row, double s) noexcept nogil:
    """How far s is below the row's range; negative if it is above. The row's price is rho times this."""
    return clip(s, row.low, row.high) - s

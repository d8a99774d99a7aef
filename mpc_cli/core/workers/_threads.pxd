cdef class Kernel:
    cdef public Kernel then
    cdef void run(self) noexcept nogil

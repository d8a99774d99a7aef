"""How threads meet without the GIL. They spin rather than sleep: a core that sleeps can take milliseconds to wake."""

from cpython.ref cimport PyObject
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

cdef extern from "threads.h" nogil:
    int64_t load "mpc_load"(int64_t* at)
    int64_t add "mpc_add"(int64_t* at, int64_t amount)
    PyObject* peek "mpc_peek"(PyObject** at)
    PyObject* swap "mpc_swap"(PyObject** at, PyObject* item)
    void pause "mpc_pause"()
    int this_core "mpc_this_core"()
    void keep_off "mpc_keep_off"(int core)
    void give_way "mpc_yield"()
    void nap "mpc_nap"()

cdef enum:
    TRIES_PER_YIELD = 1024
    TRIES_BEFORE_SLEEP = 1 << 20


cdef inline void linger(int64_t tries) noexcept nogil:
    """Now and then let another thread have the core; and sleep after some tens of milliseconds."""
    if tries > TRIES_BEFORE_SLEEP:
        nap()
    elif tries % TRIES_PER_YIELD == TRIES_PER_YIELD - 1:
        give_way()
    else:
        pause()


cdef class Kernel:
    def __init__(self, **arguments):
        for name, value in arguments.items():
            setattr(self, name, value)

    def __call__(self):
        with nogil:
            run_chain(<PyObject*>self)
        return self

    cdef void run(self) noexcept nogil:
        pass


cdef void run_chain(PyObject* kernel) noexcept nogil:
    while kernel != <PyObject*>None:
        (<Kernel>kernel).run()
        kernel = <PyObject*>(<Kernel>kernel).then


cdef class Queue:
    cdef PyObject** slots  # Whoever swaps a kernel out of its slot runs it.
    cdef Kernel last
    cdef int64_t unfinished, closed  # The first counts the posted kernels, and `last`.
    cdef int64_t core  # The posting thread's.
    cdef readonly int64_t capacity
    cdef readonly list posted

    def __cinit__(self, int64_t capacity):
        self.slots = <PyObject**>calloc(capacity, sizeof(PyObject*))
        self.capacity = capacity
        self.core = this_core()
        if self.slots == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.slots)

    def post(self, list kernels, Kernel last):
        cdef Py_ssize_t k
        assert self.posted is None and 0 < len(kernels) <= self.capacity
        self.posted = [<Kernel?>kernel for kernel in kernels]
        self.last = last
        add(&self.core, this_core() - self.core)
        add(&self.unfinished, len(kernels) + 1)
        for k in range(len(kernels) - 1, -1, -1):
            swap(&self.slots[k], <PyObject*>self.posted[k])

    def finish(self):
        cdef int64_t tries = 0
        with nogil:
            while load(&self.unfinished):
                tries = 0 if self.take_one(0) else tries + 1
                linger(tries)
        self.posted = self.last = None

    def serve(self, int64_t own):
        cdef int64_t tries = 0
        with nogil:
            while not load(&self.closed):
                if tries % TRIES_PER_YIELD == 0:
                    keep_off(load(&self.core))
                tries = 0 if self.take_one(own) else tries + 1
                linger(tries)

    def close(self):
        add(&self.closed, 1)

    cdef bint take_one(self, int64_t own) noexcept nogil:
        """A thread tries its own slot first, so that it tends to get the same shard again, still in its cache."""
        cdef PyObject* kernel = NULL
        cdef int64_t k
        for k in range(self.capacity):
            if peek(&self.slots[k]):
                kernel = swap(&self.slots[own], NULL) or swap(&self.slots[k], NULL)
            if kernel:
                run_chain(kernel)
                if add(&self.unfinished, -1) == 1:
                    run_chain(<PyObject*>self.last)
                    add(&self.unfinished, -1)
                return True
        return False


cdef class Barrier:
    cdef int64_t parties, arrivals, broken

    def __init__(self, int64_t parties):
        self.parties = parties

    def abort(self):
        add(&self.broken, 1)

    def wait(self):
        cdef int64_t goal
        cdef int64_t tries = 0
        with nogil:
            goal = (add(&self.arrivals, 1) + self.parties - 1) // self.parties * self.parties
            while load(&self.arrivals) < goal and not load(&self.broken):
                tries += 1
                linger(tries)
        return load(&self.arrivals) >= goal

"""A barrier that waits without the GIL. It yields rather than sleeps: waking at each meeting halves the speed."""

cdef extern from *:
    """
    #include <sched.h>
    #include <unistd.h>
    #define load(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
    #define add(at, amount) __atomic_add_fetch(at, amount, __ATOMIC_ACQ_REL)
    """
    long load(long* at) nogil
    long add(long* at, long amount) nogil
    int sched_yield() nogil
    int usleep(unsigned microseconds) nogil


cdef class Barrier:
    cdef long parties, arrivals, broken

    def __init__(self, long parties):
        self.parties = parties

    def abort(self):
        add(&self.broken, 1)

    def wait(self):
        cdef long goal, tries = 0
        with nogil:
            goal = (add(&self.arrivals, 1) + self.parties - 1) // self.parties * self.parties
            while load(&self.arrivals) < goal and not load(&self.broken):
                tries += 1
                if tries < 20000:
                    sched_yield()
                else:
                    usleep(100)
        return load(&self.arrivals) >= goal

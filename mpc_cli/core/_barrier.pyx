"""A barrier that waits without the GIL. Threads meet very often, so it spins a little before it sleeps."""

cdef extern from *:
    """
    #include <pthread.h>
    #define load(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
    #define add(at, amount) __atomic_add_fetch(at, amount, __ATOMIC_ACQ_REL)
    """
    ctypedef struct pthread_mutex_t:
        pass
    ctypedef struct pthread_cond_t:
        pass
    long load(long* at) nogil
    long add(long* at, long amount) nogil
    int pthread_mutex_init(pthread_mutex_t*, void*)
    int pthread_cond_init(pthread_cond_t*, void*)
    int pthread_mutex_lock(pthread_mutex_t*) nogil
    int pthread_mutex_unlock(pthread_mutex_t*) nogil
    int pthread_cond_wait(pthread_cond_t*, pthread_mutex_t*) nogil
    int pthread_cond_broadcast(pthread_cond_t*) nogil

cdef enum:
    SPINS = 300000  # about a tenth of a millisecond


cdef class Barrier:
    cdef long parties, arrivals, broken
    cdef pthread_mutex_t lock
    cdef pthread_cond_t changed

    def __init__(self, long parties):
        self.parties = parties
        pthread_mutex_init(&self.lock, NULL)
        pthread_cond_init(&self.changed, NULL)

    cdef void wake_all(self) noexcept nogil:
        pthread_mutex_lock(&self.lock)
        pthread_cond_broadcast(&self.changed)
        pthread_mutex_unlock(&self.lock)

    def abort(self):
        add(&self.broken, 1)
        self.wake_all()

    def wait(self):
        cdef long arrived, goal, spins = 0
        with nogil:
            arrived = add(&self.arrivals, 1)
            goal = (arrived + self.parties - 1) // self.parties * self.parties
            if arrived == goal:
                self.wake_all()
            while load(&self.arrivals) < goal and spins < SPINS:
                spins += 1
            if spins == SPINS:
                pthread_mutex_lock(&self.lock)
                while load(&self.arrivals) < goal and not load(&self.broken):
                    pthread_cond_wait(&self.changed, &self.lock)
                pthread_mutex_unlock(&self.lock)
        return load(&self.arrivals) >= goal

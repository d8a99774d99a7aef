/* What _threads.pyx needs of the compiler and the system. */
#pragma once
#include <sched.h>
#include <unistd.h>

#define mpc_load(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
#define mpc_add(at, amount) __atomic_add_fetch(at, amount, __ATOMIC_ACQ_REL)
#define mpc_swap(at, item) __atomic_exchange_n(at, item, __ATOMIC_ACQ_REL)

/* Leaves more of a core to its other hardware thread. */
#if defined(__x86_64__)
#define mpc_pause __builtin_ia32_pause
#elif defined(__aarch64__)
#define mpc_pause() __asm__ volatile("yield")
#else
#define mpc_pause() ((void)0)
#endif

#ifdef __linux__
#define mpc_this_core sched_getcpu

/* If this thread is on that core, move it to another. Linux may take tens of milliseconds to part two busy threads. */
static inline void mpc_keep_off(int core) {
    cpu_set_t allowed, others;
    if (core < 0 || core != sched_getcpu() || sched_getaffinity(0, sizeof allowed, &allowed)) return;
    others = allowed;
    CPU_CLR(core, &others);
    if (!sched_setaffinity(0, sizeof others, &others)) sched_setaffinity(0, sizeof allowed, &allowed);
}
#else
#define mpc_this_core() (-1)
#define mpc_keep_off(core) ((void)0)
#endif

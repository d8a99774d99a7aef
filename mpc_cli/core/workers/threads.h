/* What _threads.pyx needs of the compiler and the system. */
#pragma once
#include <stdint.h>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>

static inline int64_t mpc_load(const void *at) {
    int64_t value = *(const volatile int64_t *)at;
#ifdef _M_ARM64
    MemoryBarrier(); /* On x86-64 a load keeps its place by itself. */
#else
    _ReadWriteBarrier();
#endif
    return value;
}
#define mpc_peek(at) ((void *)mpc_load(at)) /* A pointer has 64 bits too. */
static inline int64_t mpc_add(int64_t *at, int64_t amount) { return InterlockedExchangeAdd64(at, amount) + amount; }
#define mpc_swap(at, item) InterlockedExchangePointer((void **)(at), item)
#define mpc_pause() YieldProcessor()
#define mpc_yield() SwitchToThread()
#define mpc_nap() Sleep(1)

#else
#include <sched.h>
#include <unistd.h>

#define mpc_load(at) __atomic_load_n(at, __ATOMIC_ACQUIRE)
#define mpc_peek mpc_load
#define mpc_add(at, amount) __atomic_add_fetch(at, amount, __ATOMIC_ACQ_REL)
#define mpc_swap(at, item) __atomic_exchange_n(at, item, __ATOMIC_ACQ_REL)
#define mpc_yield() sched_yield()
#define mpc_nap() usleep(100)

/* Leaves more of a core to its other hardware thread. */
#if defined(__x86_64__)
#define mpc_pause __builtin_ia32_pause
#elif defined(__aarch64__)
#define mpc_pause() __asm__ volatile("yield")
#else
#define mpc_pause() ((void)0)
#endif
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

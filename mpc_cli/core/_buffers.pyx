"""Containers that kernels fill without the GIL: a growing array, and a hash table of names."""

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport calloc, free, realloc

import os

import numpy as np

cdef enum:
    LEAST_GROWTH = 4096  # Of a buffer, in bytes.
    FIRST_SLOTS = 1024  # Of a name table. It is a power of 2.

# The seed is random, so that no file can be made to collide. Positions do not depend on it.
cdef uint64_t SEED = int.from_bytes(os.urandom(8))

cdef enum:
    BATCH = 32


cdef class Buffer:
    def __cinit__(self, dtype):
        self.dtype = np.dtype(dtype)
        self.grow(0)

    def __dealloc__(self):
        free(self.data)

    def __len__(self):
        return self.size // self.dtype.itemsize

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, 0, flags)

    cdef int grow(self, Py_ssize_t more) except -1 nogil:
        cdef Py_ssize_t capacity = self.size + self.size // 2 + more + LEAST_GROWTH
        cdef char* data = <char*>realloc(self.data, capacity)
        if data == NULL:
            raise MemoryError
        self.data = data
        self.capacity = capacity
        return 0

    def reserve(self, Py_ssize_t count):
        self.grow(count * self.dtype.itemsize)

    def take(self):
        cdef Buffer owner = Buffer(self.dtype)
        owner.data, self.data = self.data, owner.data
        owner.size = self.size
        self.size = 0
        owner.capacity, self.capacity = self.capacity, owner.capacity
        return np.frombuffer(owner, self.dtype)


cdef class NameTable:
    def __cinit__(self):
        self.text = Buffer(np.uint8)
        self.ends = Buffer(np.int64)
        push(self.ends, <int64_t>0)
        self.seed = SEED
        self.mask = FIRST_SLOTS - 1
        self.slots = <Slot*>calloc(self.mask + 1, sizeof(Slot))
        if self.slots == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.slots)

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t k):
        cdef const int64_t* ends = <int64_t*>self.ends.data
        if not 0 <= k < self.count:
            raise IndexError(k)
        return self.text.data[ends[k]:ends[k + 1]]

    cdef int64_t insert(self, const char* name, Py_ssize_t size, uint64_t hash) except -1 nogil:
        if self.count == INT32_MAX:
            raise OverflowError
        if <uint64_t>self.count * 8 > self.mask * 5:  # The table is kept at most 5/8 full.
            double_slots(self)
        if self.text.size + size + PADDING > self.text.capacity:
            self.text.grow(size + PADDING)
        memcpy(self.text.data + self.text.size, name, size)
        self.text.size += size
        push(self.ends, <int64_t>self.text.size)
        self.count += 1
        place(self.slots, self.mask, Slot(<uint32_t>hash, <uint32_t>self.count))
        return self.count - 1

    def find(self, bytes name):
        cdef bytes padded = name + bytes(PADDING)
        return find(self, padded, len(name))

    def add(self, bytes name):
        cdef bytes padded = name + bytes(PADDING)
        return intern(self, padded, len(name))

    def look_up(self, const uint8_t[::1] text, const int64_t[::1] ends, int64_t[::1] out, bint add):
        cdef Py_ssize_t k, i
        cdef const char* name
        cdef uint64_t[BATCH] hashes
        cdef int count
        with nogil:
            for k in range(out.shape[0]):
                if k % BATCH == 0:  # The cache misses of a batch then overlap.
                    count = <int>min(<Py_ssize_t>BATCH, out.shape[0] - k)
                    for i in range(k, k + count):
                        hashes[i - k] = hash_name(self, <const char*>&text[ends[i]], ends[i + 1] - ends[i])
                    expect(self, hashes, count)
                name = <const char*>&text[ends[k]]
                out[k] = intern(self, name, ends[k + 1] - ends[k]) if add else find(self, name, ends[k + 1] - ends[k])

    def take(self):
        cdef Slot* slots = <Slot*>calloc(FIRST_SLOTS, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        free(self.slots)
        self.slots = slots
        self.mask = FIRST_SLOTS - 1
        self.count = 0
        text = self.text.take()
        ends = self.ends.take()
        push(self.ends, <int64_t>0)
        return text, ends


cdef inline void place(Slot* slots, uint64_t mask, Slot slot) noexcept nogil:
    cdef uint64_t at = slot.tag & mask
    while slots[at].number:
        at = (at + 1) & mask
    slots[at] = slot


cdef int double_slots(NameTable table) except -1 nogil:
    cdef uint64_t at
    cdef uint64_t mask = 2 * table.mask + 1
    cdef Slot* slots = <Slot*>calloc(mask + 1, sizeof(Slot))
    if slots == NULL:
        raise MemoryError
    for at in range(table.mask + 1):
        if table.slots[at].number:
            place(slots, mask, table.slots[at])
    free(table.slots)
    table.slots = slots
    table.mask = mask
    return 0

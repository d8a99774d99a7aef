from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef extern from "machine.h" nogil:
    void prefetch "mpc_prefetch"(const void* address)

ctypedef fused item_t:
    uint8_t
    int32_t
    int64_t
    double

cdef enum:
    PADDING = 8  # Names are hashed a word at a time, so this many bytes must be readable after each.


cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # In bytes.
    cdef object dtype
    cdef int grow(self, Py_ssize_t more) except -1 nogil


cdef inline int push(Buffer buffer, item_t item) except -1 nogil:
    if buffer.size + <Py_ssize_t>sizeof(item_t) > buffer.capacity:
        buffer.grow(sizeof(item_t))
    (<item_t*>(buffer.data + buffer.size))[0] = item
    buffer.size += sizeof(item_t)
    return 0


cdef struct Slot:
    uint32_t tag  # The low half of the name's hash.
    uint32_t number  # 1 + the name's position; 0 in an empty slot


cdef class NameTable:
    cdef Buffer text, ends
    cdef Slot* slots
    cdef uint64_t mask, seed
    cdef Py_ssize_t count
    cdef int64_t insert(self, const char* name, Py_ssize_t size, uint64_t hash) except -1 nogil


cdef inline uint64_t word_at(const char* text, Py_ssize_t size) noexcept nogil:
    """The first min(size, 8) bytes of padded text."""
    cdef uint64_t word, mask
    cdef const char* ones = b"\xff\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0"
    memcpy(&word, text, 8)
    memcpy(&mask, ones + (8 - size if size < 8 else 0), 8)
    return word & mask


cdef inline uint64_t hash_name(NameTable table, const char* name, Py_ssize_t size) noexcept nogil:
    cdef uint64_t hash = table.seed
    while size > 0:
        hash = (hash ^ word_at(name, size)) * <uint64_t>0x9E3779B97F4A7C15
        hash ^= hash >> 32
        name += 8
        size -= 8
    return (hash * <uint64_t>0xD6E8FEB86659FD93) >> 32


cdef inline bint same_text(const char* a, const char* b, Py_ssize_t size) noexcept nogil:
    return word_at(a, size) == word_at(b, size) if size <= 8 else memcmp(a, b, size) == 0


cdef inline bint is_name(NameTable table, int64_t k, const char* name, Py_ssize_t size) noexcept nogil:
    """Whether the k-th name of the table is this one."""
    cdef const int64_t* ends = <int64_t*>table.ends.data
    return ends[k + 1] - ends[k] == size and same_text(table.text.data + ends[k], name, size)


cdef inline int64_t find_hashed(NameTable table, const char* name, Py_ssize_t size, uint64_t hash) noexcept nogil:
    cdef uint64_t at = hash & table.mask
    while table.slots[at].number:
        if table.slots[at].tag == hash and is_name(table, table.slots[at].number - 1, name, size):
            return table.slots[at].number - 1
        at = (at + 1) & table.mask
    return -1


cdef inline int64_t find(NameTable table, const char* name, Py_ssize_t size) noexcept nogil:
    """The position of a name, or -1."""
    return find_hashed(table, name, size, hash_name(table, name, size))


cdef inline int64_t intern(NameTable table, const char* name, Py_ssize_t size) except -1 nogil:
    """The position of a name, which is added if it is new."""
    cdef uint64_t hash = hash_name(table, name, size)
    cdef int64_t k = find_hashed(table, name, size, hash)
    return k if k >= 0 else table.insert(name, size, hash)


cdef inline void expect(NameTable table, uint64_t* hashes, int count) noexcept nogil:
    """Fetch into the cache what looking up these hashes will read. Each link of the chain waits once, for them all.

    Each hash is replaced by 1 + the position that its name probably has, or by 0.
    """
    cdef const int64_t* ends = <int64_t*>table.ends.data
    cdef int k
    for k in range(count):
        prefetch(&table.slots[hashes[k] & table.mask])
    for k in range(count):
        hashes[k] = table.slots[hashes[k] & table.mask].number * (table.slots[hashes[k] & table.mask].tag == hashes[k])
        prefetch(&ends[hashes[k]])
    for k in range(count):
        prefetch(table.text.data + ends[hashes[k]])

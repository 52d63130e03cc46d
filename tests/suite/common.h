/* Repeatable random numbers and checked allocation, for the suite's own programs. */
#ifndef COMMON_H
#define COMMON_H

#include <stdint.h>
#include <stdlib.h>

/* Knuth's 64-bit linear congruence, of which only the high half is used. */
static inline uint32_t random_below(uint32_t bound) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) * bound >> 32);
}

static inline void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) abort();
    return memory;
}

#endif

/* gem5's instructions, which no processor has. Each is replaced, in the process's memory, with the
 * no-op that include/skipstone_roi.h has for the same function number. */
#ifndef SKIPSTONE_GEM5_H
#define SKIPSTONE_GEM5_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* An instruction for function 0, as a little-endian word, and where its function's number goes. */
struct encoding {
    uint32_t word;
    unsigned shift;
};

static const struct dialect {
    const char *target;
    struct encoding gem5, marker;
} dialects[] = {
    {"x86_64", {0x0000040f, 16}, {0x00401f0f, 24}},
    {"aarch64", {0xff000110, 16}, {0xd28a601f, 5}},
    {"riscv64", {0x0000007b, 25}, {0x50002013, 20}},
};

/* Work begin and work end, and the others that programs put beside them and that return nothing:
 * exit, the three for statistics, checkpoint, and switch CPU. */
static const uint8_t gem5_functions[] = {0x5a, 0x5b, 0x21, 0x40, 0x41, 0x42, 0x43, 0x52};

static const struct dialect *dialect_of(const char *target) {
    for (size_t at = 0; at < sizeof dialects / sizeof *dialects; at++) {
        if (!strcmp(dialects[at].target, target)) {
            return &dialects[at];
        }
    }
    return NULL;
}

/* QEMU keeps a page read-only once it has translated code from it. */
static bool overwrite(void *place, uint32_t word) {
    uintptr_t page = (uintptr_t)place & -(uintptr_t)sysconf(_SC_PAGESIZE);
    size_t length = (uintptr_t)place + sizeof word - page;
    if (mprotect((void *)page, length, PROT_READ | PROT_WRITE) != 0) {
        return false;
    }
    memcpy(place, &word, sizeof word);
    return mprotect((void *)page, length, PROT_READ) == 0;
}

/* Returns whether the instruction at `place` was gem5's. QEMU has read `length` of its bytes, which
 * for x86-64 are only the opcode. */
static bool replace_gem5_instruction(const struct dialect *dialect, void *place,
                                     const uint8_t *bytes, unsigned length) {
    uint32_t word;
    if (!dialect || length < 2 || memcmp(bytes, &dialect->gem5.word, 2)) {
        return false;
    }
    memcpy(&word, place, sizeof word);
    for (size_t at = 0; at < sizeof gem5_functions; at++) {
        uint32_t function = gem5_functions[at];
        if (word == (dialect->gem5.word | function << dialect->gem5.shift)) {
            return overwrite(place, dialect->marker.word | function << dialect->marker.shift);
        }
    }
    return false;
}

#endif

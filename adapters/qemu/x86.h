/* What the plugin must know of x86-64: repeated and atomic instructions, and some system calls. */
#ifndef SKIPSTONE_X86_H
#define SKIPSTONE_X86_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum { X86_CLONE = 56, X86_EXIT = 60, X86_FUTEX = 202 };

struct prefixes {
    unsigned length;
    bool repeats, locks;
};

static struct prefixes read_prefixes(const uint8_t *bytes, unsigned length) {
    static const uint8_t others[] = {0x66, 0x67, 0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65};
    struct prefixes found = {0};
    for (; found.length < length; found.length++) {
        uint8_t byte = bytes[found.length];
        bool repeats = byte == 0xf2 || byte == 0xf3, locks = byte == 0xf0, is_rex = byte >> 4 == 4;
        if (!repeats && !locks && !is_rex && !memchr(others, byte, sizeof others)) {
            break;
        }
        found.repeats |= repeats, found.locks |= locks;
    }
    return found;
}

/* With a lock prefix, or an exchange with memory, or the plain store with which glibc releases a spin
 * lock: the command must learn in time of that too. */
static bool is_atomic(const uint8_t *bytes, unsigned length) {
    static const uint8_t release[] = {0xc7, 0x07, 1, 0, 0, 0}; /* movl $1, (%rdi) */
    if (length == sizeof release && !memcmp(bytes, release, length)) {
        return true;
    }
    struct prefixes prefixes = read_prefixes(bytes, length);
    const uint8_t *rest = bytes + prefixes.length;
    return prefixes.locks || (prefixes.length + 2 <= length && (rest[0] | 1) == 0x87 && rest[1] < 0xc0);
}

/* Whether a string instruction is cmps or scas. */
static bool compares(const uint8_t *bytes, unsigned length) {
    return (bytes[length - 1] | 9) == 0xaf;
}

/* How many accesses each iteration makes, or 0 for any other instruction. */
static unsigned accesses_per_iteration(const uint8_t *bytes, unsigned length) {
    struct prefixes prefixes = read_prefixes(bytes, length);
    uint8_t opcode = prefixes.repeats && prefixes.length + 1 == length ? bytes[length - 1] : 0;
    if (opcode >= 0xa4 && opcode <= 0xa7) { /* movs, cmps */
        return 2;
    }
    return opcode >= 0xaa && opcode <= 0xaf; /* stos, lods, scas */
}

#endif

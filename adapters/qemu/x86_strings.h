/* Recognises x86-64's repeated string instructions. */
#ifndef SKIPSTONE_X86_STRINGS_H
#define SKIPSTONE_X86_STRINGS_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* How many accesses each iteration makes, or 0 for any other instruction. */
static unsigned accesses_per_iteration(const uint8_t *bytes, unsigned length) {
    static const uint8_t sizes_and_segments[] = {0x66, 0x67, 0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65};
    bool repeats = false;
    for (unsigned at = 0; at + 1 < length; at++) {
        bool is_rex = bytes[at] >> 4 == 4;
        if (bytes[at] == 0xf2 || bytes[at] == 0xf3) {
            repeats = true;
        } else if (!is_rex && !memchr(sizes_and_segments, bytes[at], sizeof sizes_and_segments)) {
            return 0;
        }
    }
    uint8_t opcode = repeats ? bytes[length - 1] : 0;
    if (opcode >= 0xa4 && opcode <= 0xa7) { /* movs, cmps */
        return 2;
    }
    return opcode >= 0xaa && opcode <= 0xaf; /* stos, lods, scas */
}

#endif

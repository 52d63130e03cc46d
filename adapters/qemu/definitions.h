/* The blocks that QEMU has translated. A block that it translates again keeps its number, so the
 * command's tables do not grow however often the translations are dropped. */
#ifndef SKIPSTONE_DEFINITIONS_H
#define SKIPSTONE_DEFINITIONS_H

#include "ring.h"

/* By number: where its definition ends, which is where the next starts. */
static size_t *definition_ends;
static uint32_t defined_blocks;
/* A hash table of the numbers plus 1, which is at most half full. */
static uint32_t *numbers;
static size_t number_slots;

static size_t start_of(uint32_t number) {
    return number ? definition_ends[number - 1] : 0;
}

/* The slot of the block that is defined by these bytes, or else an empty one. */
static uint32_t *slot_for(size_t start, size_t end) {
    uint64_t hash = 0;
    for (size_t at = start; at < end; at++) {
        hash = (hash ^ definitions[at]) * 0x9e3779b97f4a7c15u;
    }
    for (hash >>= 32;; hash++) {
        uint32_t *found = &numbers[hash & (number_slots - 1)];
        if (!*found || (definition_ends[*found - 1] - start_of(*found - 1) == end - start &&
                        !memcmp(definitions + start_of(*found - 1), definitions + start, end - start))) {
            return found;
        }
    }
}

static void grow_numbers(void) {
    number_slots = number_slots ? 2 * number_slots : 1 << 14;
    free(numbers);
    numbers = calloc(number_slots, sizeof *numbers);
    definition_ends = realloc(definition_ends, number_slots / 2 * sizeof *definition_ends);
    if (!numbers || !definition_ends) {
        stop(REFUSAL_OVERFLOW);
    }
    for (uint32_t number = 0; number < defined_blocks; number++) {
        *slot_for(start_of(number), definition_ends[number]) = number + 1;
    }
}

static void begin_definition(uint64_t pc, uint16_t count) {
    define(&pc, sizeof pc);
    define(&count, sizeof count);
}

/* Returns the block's number. The definition is dropped again if the same was given before. */
static uint32_t end_definition(void) {
    if (defined_blocks == number_slots / 2) {
        grow_numbers();
    }
    uint32_t *found = slot_for(start_of(defined_blocks), defined_bytes);
    if (!*found) {
        definition_ends[defined_blocks] = defined_bytes;
        *found = ++defined_blocks;
    }
    defined_bytes = start_of(defined_blocks);
    return *found - 1;
}

#endif

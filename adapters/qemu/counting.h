/* Counting through a long gap. A callback for each access is most of what the plugin costs QEMU, so
 * where the command wants only a count, the code is translated anew without them. Blocks are still
 * reported, and the command counts their instructions as it does anywhere else. */
#ifndef SKIPSTONE_COUNTING_H
#define SKIPSTONE_COUNTING_H

#include "ring.h"

/* QEMU drops its translations only between blocks, and one may repeat an instruction 65,536 times. */
#define SWITCHING_MARGIN (1u << 17)
/* In instructions whose accesses cost as much: dropping the translations twice, and making one. */
#define COST_OF_SWITCHING 2000000
#define COST_OF_TRANSLATING 20000

/* What `is_counting` becomes once the translations have been dropped. */
static bool wants_counting;
/* A slot ends when so many instructions have run. */
static uint64_t instruction_limit = UINT64_MAX;
/* Since counting last began. The next gap will take about as many. */
static uint64_t translations;

/* At the start of a slot. Returns whether the translations must be dropped. */
static bool choose_counting(void) {
    uint64_t watch_from = __atomic_load_n(&channel->watch_from, __ATOMIC_SEQ_CST);
    uint64_t worthwhile = wants_counting ? 0 : COST_OF_SWITCHING + COST_OF_TRANSLATING * translations;
    bool counts = watch_from > instructions + SWITCHING_MARGIN + worthwhile;
    bool changes = counts != wants_counting;
    translations = changes && counts ? 0 : translations;
    wants_counting = counts;
    instruction_limit = counts ? watch_from - SWITCHING_MARGIN : UINT64_MAX;
    return changes;
}

/* Once the translations have been dropped. The next block starts a slot. */
static void switch_counting(void) {
    if (is_counting != wants_counting) {
        is_counting = wants_counting, block_limit = slot->blocks;
    }
}

#endif

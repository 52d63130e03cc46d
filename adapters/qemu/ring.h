/* The plugin's end of the ring: the slot that is being filled, and passing it on. */
#ifndef SKIPSTONE_RING_H
#define SKIPSTONE_RING_H

#include "channel.h"

#include <linux/futex.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/syscall.h>
#include <unistd.h>

#define SPINS 4000

static struct channel *channel;
/* Set once nobody reads the channel: in a forked child, and at the program's end. */
static bool detached;

/* The slot being filled. A block that starts at a limit goes to the next slot. */
static struct slot *slot;
static uint64_t *next_block, *block_limit;
static uint32_t access_count;

static void stop(uint32_t reason) {
    __atomic_store_n(&channel->refusal, reason, __ATOMIC_SEQ_CST);
    kill(getpid(), SIGKILL);
}

/* Waits until the command has fewer than so many slots left to read. */
static void await_command(uint32_t slots) {
    for (unsigned spins = 0;; spins++) {
        uint32_t consumed = __atomic_load_n(&channel->consumed.count, __ATOMIC_SEQ_CST);
        if (channel->produced.count - consumed < slots) {
            return;
        }
        if (spins >= SPINS) {
            __atomic_store_n(&channel->consumed.awaited, 1, __ATOMIC_SEQ_CST);
            syscall(SYS_futex, &channel->consumed.count, FUTEX_WAIT, consumed, NULL, NULL, 0);
            __atomic_store_n(&channel->consumed.awaited, 0, __ATOMIC_SEQ_CST);
        }
    }
}

static void open_slot(void) {
    await_command(SLOTS);
    slot = &channel->slots[channel->produced.count % SLOTS];
    slot->definition_bytes = slot->thread = slot->call = 0;
    next_block = slot->blocks;
    block_limit = slot->blocks + SLOT_BLOCKS;
    access_count = 0;
}

static void close_slot(uint32_t following_block) {
    if (access_count > SLOT_ACCESSES) {
        stop(REFUSAL_OVERFLOW);
    }
    slot->block_count = (uint32_t)(next_block - slot->blocks);
    *next_block = following_block | (uint64_t)access_count << 32;
    __atomic_add_fetch(&channel->produced.count, 1, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&channel->produced.awaited, __ATOMIC_SEQ_CST)) {
        syscall(SYS_futex, &channel->produced.count, FUTEX_WAKE, 1, NULL, NULL, 0);
    }
}

#endif

/* The plugin's end of the ring: the slot that is being filled, and passing it on. */
#ifndef SKIPSTONE_RING_H
#define SKIPSTONE_RING_H

#include "channel.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SPINS 4000

static struct channel *channel;
static size_t channel_bytes;
static int command_id;
/* Set once nobody reads the channel: in a child that is not followed, and at the program's end. */
static bool detached;

/* The slot being filled. A block that starts at a limit goes to the next slot. */
static struct slot *slot;
static uint64_t *next_block, *block_limit;
static uint32_t access_count;
/* Of the main thread's blocks so far. */
static uint64_t instructions;
/* Whether the code is translated without callbacks for its accesses. */
static bool is_counting;

/* Every definition so far, and how many of these bytes the command has. Any thread may translate, so
 * they are kept apart from the slot until that is closed. */
static uint8_t *definitions;
static size_t defined_bytes, sent_bytes;

static void stop(uint32_t reason) {
    __atomic_store_n(&channel->refusal, reason, __ATOMIC_SEQ_CST);
    kill(getpid(), SIGKILL);
}

static void define(const void *bytes, size_t length) {
    static size_t room;
    if (defined_bytes + length > room) {
        room = 2 * room + SLOT_DEFINITIONS;
        if (!(definitions = realloc(definitions, room))) {
            stop(REFUSAL_OVERFLOW);
        }
    }
    memcpy(definitions + defined_bytes, bytes, length);
    defined_bytes += length;
}

/* Either test alone would fail in some container. */
static bool has_command_died(void) {
    char path[32];
    sprintf(path, "/proc/%d", command_id);
    return kill(command_id, 0) != 0 && errno == ESRCH && getppid() != 0 && access(path, F_OK) != 0;
}

/* Waits until the command has fewer than so many slots left to read. A process that outlives the
 * command's interest runs on, and writes slots that nobody reads. */
static void await_command(uint32_t slots) {
    for (unsigned spins = 0;; spins++) {
        uint32_t consumed = __atomic_load_n(&channel->consumed.count, __ATOMIC_SEQ_CST);
        if (channel->produced.count - consumed < slots ||
            __atomic_load_n(&channel->is_abandoned, __ATOMIC_SEQ_CST)) {
            return;
        }
        if (spins >= SPINS) {
            __atomic_store_n(&channel->consumed.awaited, 1, __ATOMIC_SEQ_CST);
            struct timespec patience = {.tv_sec = 1};
            if (syscall(SYS_futex, &channel->consumed.count, FUTEX_WAIT, consumed, &patience, NULL, 0) &&
                errno == ETIMEDOUT && has_command_died()) {
                channel->is_abandoned = 1;
            }
            __atomic_store_n(&channel->consumed.awaited, 0, __ATOMIC_SEQ_CST);
        }
    }
}

static void open_slot(void) {
    await_command(SLOTS);
    slot = &channel->slots[channel->produced.count % SLOTS];
    slot->definition_bytes = slot->thread = slot->call = 0;
    slot->is_only_counted = is_counting;
    next_block = slot->blocks;
    block_limit = slot->blocks + SLOT_BLOCKS;
    access_count = 0;
}

/* Adds as many new definitions as fit, and passes the slot on. */
static void publish(void) {
    size_t length = defined_bytes - sent_bytes;
    slot->definition_bytes = length < SLOT_DEFINITIONS ? (uint32_t)length : SLOT_DEFINITIONS;
    memcpy(slot->definitions, definitions + sent_bytes, slot->definition_bytes);
    sent_bytes += slot->definition_bytes;
    __atomic_add_fetch(&channel->produced.count, 1, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&channel->produced.awaited, __ATOMIC_SEQ_CST)) {
        syscall(SYS_futex, &channel->produced.count, FUTEX_WAKE, 1, NULL, NULL, 0);
    }
}

/* Moves the slot's contents behind as many slots as its definitions need. */
static void send_definitions_ahead(void) {
    static struct slot aside;
    size_t head = offsetof(struct slot, accesses) + access_count * sizeof *slot->accesses;
    memcpy(&aside, slot, head);
    while (defined_bytes - sent_bytes > SLOT_DEFINITIONS) {
        slot->call = ONLY_DEFINITIONS;
        publish();
        open_slot();
    }
    memcpy(slot, &aside, head);
}

static void close_slot(uint32_t following_block) {
    if (access_count > SLOT_ACCESSES) {
        stop(REFUSAL_OVERFLOW);
    }
    slot->block_count = (uint32_t)(next_block - slot->blocks);
    slot->instructions = instructions;
    *next_block = following_block | (uint64_t)access_count << 32;
    if (defined_bytes - sent_bytes > SLOT_DEFINITIONS) {
        send_definitions_ahead();
    }
    publish();
}

#endif

/* The shared memory between the plugin and the command: a ring of slots with two counters. */
#ifndef SKIPSTONE_CHANNEL_H
#define SKIPSTONE_CHANNEL_H

#include <stdint.h>

#define SLOTS 16
#define SLOT_BLOCKS 8191
#define SLOT_ACCESSES 65536
#define SLOT_DEFINITIONS 131072
/* Stands in for the block that follows the last one. */
#define NO_BLOCK UINT32_MAX

/* Added to the length of an instruction that is atomic. */
#define ATOMIC 0x80
#define MOST_THREADS 512

#define TALLIES 32

enum { REFUSAL_OVERFLOW = 2, REFUSAL_TOO_MANY = 3, REFUSAL_NO_REGISTERS = 4 };

/* The system call with which a slot ends: none of note, one that starts the next thread, a wait on
 * a futex, or one that has mapped code. Slots are one stream up to the first that starts a thread. */
enum { CALL_OTHER = 0, CALL_CLONE = 1, CALL_FUTEX_WAIT = 2, CALL_MAP = 3 };
/* In place of a call: the allowance has run out, and the process waits for a new one. */
#define PAUSE 4
/* In place of a call: the slot holds only the first bytes of the next one's definitions. */
#define ONLY_DEFINITIONS UINT32_MAX

struct slot {
    uint32_t block_count;
    uint32_t definition_bytes;
    uint32_t thread;
    uint32_t call;
    /* With CALL_CLONE: the word that is cleared when the new thread ends. With CALL_MAP: where QEMU
     * keeps the program's address 0. With PAUSE: the instructions of the block that follows. */
    uint64_t argument;
    /* The instructions of all the blocks up to its end. Some of them may not have run. */
    uint64_t instructions;
    /* Its blocks have no accesses, but for those of repeated instructions. */
    uint32_t is_only_counted;
    uint8_t padding[28];
    /* The index of a block's first access, above its number in order of translation. One more
     * entry names the block that follows the slot. */
    uint64_t blocks[SLOT_BLOCKS + 1];
    /* From the top: 48 bits of address, 12 of the instruction's index in its block, 3 of the
     * logarithm of the size, and 1 for a store. */
    uint64_t accesses[SLOT_ACCESSES];
    /* For each block translated: its 64-bit PC, a 16-bit count, and that many instructions, each a
     * byte of length and then its bytes. */
    uint8_t definitions[SLOT_DEFINITIONS];
};

/* A futex word, and whether the other side sleeps on it. Only the sleeper clears that: a waker
 * could do so just before the sleep, and then nothing would end it. */
struct counter {
    uint32_t count;
    uint32_t awaited;
    uint8_t padding[56];
};

/* Instructions of threads that are not streamed, spread over cache lines. */
struct tally {
    uint64_t instructions;
    uint8_t padding[56];
};

/* What a capture logs, in order. The registers come first, and again before and after each call. */
enum { RECORD_REGISTERS = 1, RECORD_PAGE = 2, RECORD_CALL = 3, RECORD_CHANGE = 4 };
enum { CAPTURE_NOTHING = 0, CAPTURE_AFRESH = 1, CAPTURE_ON = 2 };

struct record {
    uint32_t kind;
    /* Of its bytes, which are padded to a multiple of 8. Those of registers are text. */
    uint32_t length;
    /* The PC that goes with the registers, where a call returns to, or the first of the bytes. */
    uint64_t address;
    /* Of a page: a bit for each 64 bytes that were used. Code has them all. */
    uint64_t lines;
    uint8_t bytes[];
};

struct channel {
    struct counter produced;
    struct counter consumed;
    uint32_t refusal;
    uint32_t in_exec;
    uint32_t forks;
    /* Threads that are not streamed. */
    uint32_t helpers;
    /* Once the process exits: 256 and its status. */
    uint32_t exit;
    /* Set by the command when it stops reading. */
    uint32_t is_abandoned;
    /* Set by the command if the process is to wait, at its start and whenever it has mapped code,
     * until the command has looked at its mappings. */
    uint32_t reports_mappings;
    /* For live points. At each pause the command says what to capture, and how many instructions may
     * run until the next. The log's room is 0 without points, and is exceeded if a capture overflows. */
    uint32_t capture;
    uint64_t allowance, logged, log_room;
    /* The command needs no accesses until the slots have had so many instructions. */
    uint64_t watch_from;
    struct tally tallies[TALLIES];
    struct slot slots[SLOTS];
    uint8_t log[];
};

#endif

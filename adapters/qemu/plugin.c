/* Skipstone's TCG plugin for user-mode QEMU. It does as little as it can: it writes the blocks that
 * run and the addresses that they touch into shared memory, and the command decodes them on another
 * core. The layout in channel.h is mirrored by trace/src/qemu/channel.rs. */
#define _GNU_SOURCE
#include "channel.h"
#include "plugin_api.h"
#include "x86_strings.h"

#include <dlfcn.h>
#include <linux/futex.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))
#define SPINS 4000

static struct channel *channel;
static int api_version;
static int execve_number, execveat_number;
/* Set in a forked child, whose channel is private memory that nobody reads. */
static bool detached;
static uint32_t translated;
/* Where QEMU's description of an access keeps its size and its direction. */
static unsigned size_position, store_position;

/* The slot being filled. A block that starts at a limit goes to the next slot. */
static struct slot *slot;
static uint64_t *next_block, *block_limit;
static uint32_t access_count;

/* QEMU 10 runs all iterations of an x86 string instruction within one execution of its block. The
 * plugin reports each but the first as a block of that one instruction, as older versions run it. */
static bool splits_repetitions;
static struct {
    uintptr_t block;
    unsigned accesses_per_iteration, accesses;
} repetition;

/* QEMU reads this before installing the plugin. Version 2 came with scoreboards, and since then 1
 * is refused; 2 is accepted up to QEMU 10.2. */
EXPORT int qemu_plugin_version = 1;

__attribute__((constructor)) static void choose_version(void) {
    if (dlsym(RTLD_DEFAULT, "qemu_plugin_scoreboard_new")) {
        qemu_plugin_version = 2;
    }
}

static void stop(uint32_t reason) {
    __atomic_store_n(&channel->refusal, reason, __ATOMIC_SEQ_CST);
    kill(getpid(), SIGKILL);
}

static void open_slot(void) {
    uint32_t produced = channel->produced.count;
    for (unsigned spins = 0;; spins++) {
        uint32_t consumed = __atomic_load_n(&channel->consumed.count, __ATOMIC_SEQ_CST);
        if (produced - consumed < SLOTS) {
            break;
        }
        if (spins >= SPINS) {
            __atomic_store_n(&channel->consumed.awaited, 1, __ATOMIC_SEQ_CST);
            syscall(SYS_futex, &channel->consumed.count, FUTEX_WAIT, consumed, NULL, NULL, 0);
        }
    }
    slot = &channel->slots[produced % SLOTS];
    slot->definition_bytes = 0;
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
    if (__atomic_exchange_n(&channel->produced.awaited, 0, __ATOMIC_SEQ_CST)) {
        syscall(SYS_futex, &channel->produced.count, FUTEX_WAKE, 1, NULL, NULL, 0);
    }
}

__attribute__((noinline)) static void start_slot_with(uint32_t block) {
    if (!detached) {
        close_slot(block);
        open_slot();
        *next_block++ = block;
    }
}

static void on_block(unsigned vcpu, void *block) {
    (void)vcpu;
    if (next_block >= block_limit || access_count >= SLOT_ACCESSES / 2) {
        start_slot_with((uint32_t)(uintptr_t)block);
    } else {
        *next_block++ = (uintptr_t)block | (uint64_t)access_count << 32;
    }
}

static void on_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    (void)vcpu;
    uint32_t kind = (info >> size_position & 7) << 1 | (info >> store_position & 1);
    slot->accesses[access_count++ % SLOT_ACCESSES] = address << 16 | (uintptr_t)instruction | kind;
}

static void on_repetition(unsigned vcpu, void *block_and_accesses) {
    (void)vcpu;
    repetition.block = (uintptr_t)block_and_accesses >> 2;
    repetition.accesses_per_iteration = (uintptr_t)block_and_accesses & 3;
    repetition.accesses = 0;
}

static void on_repeated_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    unsigned earlier = repetition.accesses++;
    bool in_first_iteration = earlier < repetition.accesses_per_iteration;
    if (!in_first_iteration && earlier % repetition.accesses_per_iteration == 0) {
        on_block(vcpu, (void *)repetition.block);
    }
    on_access(vcpu, info, address, in_first_iteration ? instruction : NULL);
}

static void define(const void *bytes, size_t length) {
    if (slot->definition_bytes + length > SLOT_DEFINITIONS) {
        stop(REFUSAL_OVERFLOW);
    }
    memcpy(slot->definitions + slot->definition_bytes, bytes, length);
    slot->definition_bytes += (uint32_t)length;
}

/* Starts a definition, and returns the block's number. */
static uintptr_t define_block(uint64_t pc, uint16_t count) {
    define(&pc, sizeof pc);
    define(&count, sizeof count);
    return translated++;
}

/* An instruction as definitions hold it. */
struct code {
    uint8_t length, bytes[15];
};

static struct code read_code(const struct qemu_plugin_insn *instruction) {
    struct code code;
    size_t length = qemu_plugin_insn_size(instruction);
    length = length < sizeof code.bytes ? length : sizeof code.bytes;
    if (api_version >= 3) {
        length = copy_instruction(instruction, code.bytes, length);
    } else if (length != 0) {
        memcpy(code.bytes, lend_instruction(instruction), length);
    }
    code.length = (uint8_t)length;
    return code;
}

static void on_translation(qemu_plugin_id_t id, struct qemu_plugin_tb *block) {
    (void)id;
    if (detached) {
        return;
    }
    uint64_t pc = qemu_plugin_tb_vaddr(block);
    uint16_t count = (uint16_t)qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, QEMU_PLUGIN_CB_NO_REGS,
                                         (void *)define_block(pc, count));
    for (uintptr_t index = 0; index < count; index++) {
        struct qemu_plugin_insn *instruction = qemu_plugin_tb_get_insn(block, index);
        struct code code = read_code(instruction);
        define(&code, 1u + code.length);
        /* A repeated instruction always ends its block. */
        bool may_repeat = splits_repetitions && index + 1 == count;
        unsigned repeated = may_repeat ? accesses_per_iteration(code.bytes, code.length) : 0;
        if (repeated) {
            uintptr_t iteration = define_block(pc, 1);
            define(&code, 1u + code.length);
            qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_repetition, QEMU_PLUGIN_CB_NO_REGS,
                                                   (void *)(iteration << 2 | repeated));
        }
        qemu_plugin_register_vcpu_mem_cb(instruction, repeated ? on_repeated_access : on_access,
                                         QEMU_PLUGIN_CB_NO_REGS, QEMU_PLUGIN_MEM_RW,
                                         (void *)(index << 4));
        pc += code.length;
    }
    if (slot->definition_bytes >= SLOT_DEFINITIONS / 2) {
        block_limit = slot->blocks;
    }
}

/* A new thread is announced by its creator, before it runs. */
static void on_thread(qemu_plugin_id_t id, unsigned vcpu) {
    (void)id;
    if (vcpu != 0 && !detached) {
        stop(REFUSAL_THREADS);
    }
}

static void on_syscall(qemu_plugin_id_t id, unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2,
                       uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
    (void)id, (void)vcpu, (void)a1, (void)a2, (void)a3, (void)a4, (void)a5, (void)a6, (void)a7, (void)a8;
    channel->in_exec = number == execve_number || number == execveat_number;
}

static void on_syscall_return(qemu_plugin_id_t id, unsigned vcpu, int64_t number, int64_t result) {
    (void)id, (void)vcpu, (void)number, (void)result;
    channel->in_exec = 0;
}

static void on_exit_of_program(qemu_plugin_id_t id, void *unused) {
    (void)id, (void)unused;
    if (!detached) {
        close_slot(NO_BLOCK);
    }
}

static void count_fork(void) {
    channel->forks++;
}

/* The child goes on under QEMU, and may start threads that race over the cursors. So it stays in
 * one slot of private memory, and all its blocks take the slow way, which drops them. */
static void detach_child(void) {
    int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS;
    if (mmap(channel, sizeof *channel, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) {
        kill(getpid(), SIGKILL);
    }
    detached = true;
    block_limit = slot->blocks;
}

EXPORT int qemu_plugin_install(qemu_plugin_id_t id, const struct qemu_info *info, int argc,
                               char **argv) {
    api_version = info->version;
    splits_repetitions = api_version >= 4 && !strcmp(info->target_name, "x86_64");
    int channel_file, own_file;
    if (argc != 1 || sscanf(argv[0], "setup=%d:%d:%d:%d", &channel_file, &own_file, &execve_number,
                            &execveat_number) != 4) {
        return -1;
    }
    channel = mmap(NULL, sizeof *channel, PROT_READ | PROT_WRITE, MAP_SHARED, channel_file, 0);
    if (channel == MAP_FAILED || lseek(channel_file, 0, SEEK_END) != (off_t)sizeof *channel) {
        return -1;
    }
    /* The program must find the same descriptors free as without Skipstone. */
    close(channel_file);
    close(own_file);

    /* Asking QEMU about every access would cost two calls, so ask once where the fields are. */
    for (unsigned bit = 0; bit < 31; bit++) {
        size_position = qemu_plugin_mem_size_shift(1u << bit) == 1 ? bit : size_position;
        store_position = qemu_plugin_mem_is_store(1u << bit) ? bit : store_position;
    }
    open_slot();
    pthread_atfork(NULL, count_fork, detach_child);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_init_cb(id, on_thread);
    qemu_plugin_register_vcpu_syscall_cb(id, on_syscall);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, on_syscall_return);
    qemu_plugin_register_atexit_cb(id, on_exit_of_program, NULL);
    return 0;
}

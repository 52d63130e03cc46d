/* Skipstone's TCG plugin for user-mode QEMU. It does as little as it can: it writes the blocks that
 * run and the addresses that they touch into shared memory, and the command decodes them on another
 * core. The layout in channel.h is mirrored by trace/src/qemu/channel.rs. */
#define _GNU_SOURCE
#include "plugin_api.h"
#include "ring.h"
#include "threads.h"
#include "x86.h"

#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>

static int api_version;
static int execve_number, execveat_number;
/* Only for x86-64. */
static int takes_threads;
/* Unless `threaded`, only this thread is streamed, and the others are counted. */
static unsigned main_vcpu;
static uint32_t translated;
/* Where QEMU's description of an access keeps its size and its direction. */
static unsigned size_position, store_position;
static bool splits_repetitions;

__attribute__((noinline)) static void start_slot_with(uint32_t block) {
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        close_slot(block);
        open_slot();
        *next_block++ = block;
    }
    pthread_mutex_unlock(&ring_lock);
}

/* A block's callback is given its count of instructions, above its number. */
static inline void take_block(unsigned vcpu, uintptr_t count_and_block, bool is_atomic) {
    uint32_t block = (uint32_t)count_and_block;
    if (threaded) {
        own_block(vcpu, block, is_atomic);
    } else if (vcpu != main_vcpu) {
        __atomic_add_fetch(&channel->tallies[vcpu % TALLIES].instructions, count_and_block >> 32,
                           __ATOMIC_RELAXED);
    } else if (next_block >= block_limit || access_count >= SLOT_ACCESSES / 2) {
        start_slot_with(block);
    } else {
        *next_block++ = block | (uint64_t)access_count << 32;
        /* The command's core has these lines from the ring's last turn. Ask for them early. */
        __builtin_prefetch((void *)((uintptr_t)next_block + 384), 1);
        __builtin_prefetch(&slot->accesses[access_count + 96], 1);
    }
}

static void on_block(unsigned vcpu, void *block) {
    take_block(vcpu, (uintptr_t)block, false);
}

static void on_atomic_block(unsigned vcpu, void *block) {
    take_block(vcpu, (uintptr_t)block, true);
}

static void on_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    uint32_t kind = (info >> size_position & 7) << 1 | (info >> store_position & 1);
    uint64_t access = address << 16 | (uintptr_t)instruction | kind;
    if (threaded) {
        own_access(vcpu, access);
    } else if (vcpu == main_vcpu) {
        slot->accesses[access_count++ % SLOT_ACCESSES] = access;
    }
}

static struct repetition *repetition_of(unsigned vcpu) {
    static struct repetition only;
    static _Thread_local struct repetition of_helper;
    return threaded ? &thread_of(vcpu)->repetition : vcpu == main_vcpu ? &only : &of_helper;
}

static void on_repetition(unsigned vcpu, void *block_and_accesses) {
    uintptr_t both = (uintptr_t)block_and_accesses;
    *repetition_of(vcpu) = (struct repetition){.block = both >> 2, .accesses_per_iteration = both & 3};
}

static void on_repeated_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    struct repetition *repetition = repetition_of(vcpu);
    unsigned earlier = repetition->accesses++;
    bool in_first_iteration = earlier < repetition->accesses_per_iteration;
    if (!in_first_iteration && earlier % repetition->accesses_per_iteration == 0) {
        on_block(vcpu, (void *)(repetition->block | 1ul << 32));
    }
    on_access(vcpu, info, address, in_first_iteration ? instruction : NULL);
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

static void translate(struct qemu_plugin_tb *block) {
    uint64_t pc = qemu_plugin_tb_vaddr(block);
    uint16_t count = (uint16_t)qemu_plugin_tb_n_insns(block);
    uintptr_t number = define_block(pc, count);
    bool has_atomic = false;
    for (uintptr_t index = 0; index < count; index++) {
        struct qemu_plugin_insn *instruction = qemu_plugin_tb_get_insn(block, index);
        struct code code = read_code(instruction);
        bool atomic = takes_threads && is_atomic(code.bytes, code.length);
        has_atomic |= atomic;
        define(&(uint8_t){code.length | (atomic ? ATOMIC : 0)}, 1);
        define(code.bytes, code.length);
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
    qemu_plugin_register_vcpu_tb_exec_cb(block, has_atomic ? on_atomic_block : on_block,
                                         QEMU_PLUGIN_CB_NO_REGS, (void *)(number | (uintptr_t)count << 32));
}

static void on_translation(qemu_plugin_id_t id, struct qemu_plugin_tb *block) {
    (void)id;
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        translate(block);
    }
    pthread_mutex_unlock(&ring_lock);
}

/* A new thread is announced before it runs. */
static void on_thread(qemu_plugin_id_t id, unsigned vcpu) {
    (void)id;
    if (vcpu != main_vcpu && !threaded) {
        __atomic_add_fetch(&channel->helpers, 1, __ATOMIC_SEQ_CST);
    }
}

static void on_syscall(qemu_plugin_id_t id, unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2,
                       uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
    (void)id, (void)a3, (void)a5, (void)a6, (void)a7, (void)a8;
    if (number == execve_number || number == execveat_number) {
        channel->in_exec = 1;
    }
    if (takes_threads && !detached && number == X86_CLONE && (a1 & CLONE_THREAD)) {
        begin_clone(vcpu, a4);
    } else if (threaded) {
        int command = (int)a2 & FUTEX_CMD_MASK;
        bool waits = number == X86_FUTEX && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET);
        flush(thread_of(vcpu), waits ? CALL_FUTEX_WAIT : CALL_OTHER, 0);
        if (number == X86_EXIT) {
            end_thread(vcpu);
        }
    }
}

static void on_syscall_return(qemu_plugin_id_t id, unsigned vcpu, int64_t number, int64_t result) {
    (void)id;
    if (number == execve_number || number == execveat_number) {
        channel->in_exec = 0;
    }
    if (threaded && number == X86_CLONE) {
        end_call(vcpu, result < 0);
    }
}

static void on_exit_of_program(qemu_plugin_id_t id, void *unused) {
    (void)id, (void)unused;
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        close_slot(NO_BLOCK);
    }
    detached = true;
    pthread_mutex_unlock(&ring_lock);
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
    detached = true, threaded = false;
    pthread_mutex_init(&ring_lock, NULL);
    block_limit = slot->blocks;
}

EXPORT int qemu_plugin_install(qemu_plugin_id_t id, const struct qemu_info *info, int argc,
                               char **argv) {
    api_version = info->version;
    splits_repetitions = api_version >= 4 && !strcmp(info->target_name, "x86_64");
    int channel_file, own_file;
    if (argc != 1 || sscanf(argv[0], "setup=%d:%d:%d:%d:%d", &channel_file, &own_file,
                            &execve_number, &execveat_number, &takes_threads) != 5) {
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

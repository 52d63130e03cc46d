/* Skipstone's TCG plugin for user-mode QEMU. It does as little as it can: it writes the blocks that
 * run and the addresses that they touch into shared memory, and the command decodes them on another
 * core. The layout in channel.h is mirrored by trace/src/qemu/channel.rs. */
#define _GNU_SOURCE
#include "family.h"
#include "plugin_api.h"
#include "ring.h"
#include "threads.h"
#include "x86.h"

#include <dlfcn.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>

static int api_version;
/* The numbers of system calls. RISC-V and AArch64 share theirs. */
static const struct calls {
    int execve, execveat, exit, exit_group, setrlimit, prlimit;
} x86_calls = {59, 322, 60, 231, 160, 302}, generic_calls = {221, 281, 93, 94, 164, 261}, *calls;
/* Only for x86-64. */
static int takes_threads;
/* Unless `threaded`, only this thread is streamed, and the others are counted. */
static unsigned main_vcpu;
/* The thread that is in a system call, for the child of a fork. */
static _Thread_local unsigned calling_vcpu;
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

static void find_guest_base(struct qemu_plugin_tb *block) {
    void *(*host_address)(const struct qemu_plugin_insn *) = dlsym(RTLD_DEFAULT, "qemu_plugin_insn_haddr");
    void *first = host_address ? host_address(qemu_plugin_tb_get_insn(block, 0)) : NULL;
    guest_base = first ? (uintptr_t)first - qemu_plugin_tb_vaddr(block) : 0;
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
        if (translated == 0) {
            find_guest_base(block);
        }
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

static void end_stream(void) {
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        close_slot(NO_BLOCK);
    }
    detached = true;
    pthread_mutex_unlock(&ring_lock);
}

/* The process goes on under QEMU, and may start threads that race over the cursors. So it stays in
 * one slot of private memory, and all its blocks take the slow way, which drops them. */
static void detach(void) {
    int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS;
    if (mmap(channel, sizeof *channel, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) {
        kill(getpid(), SIGKILL);
    }
    detached = true, threaded = false;
    block_limit = slot->blocks;
}

/* QEMU would leave the new program to the host. If this returns, it does. */
static void follow_exec(unsigned vcpu, int directory, uint64_t path, uint64_t arguments,
                        uint64_t variables) {
    struct execution execution = {from_guest(path), from_guest(arguments), from_guest(variables)};
    char full_path[PATH_MAX];
    if (execution.path && directory != AT_FDCWD && *execution.path != '/') {
        snprintf(full_path, sizeof full_path, "/proc/self/fd/%d%s%s", directory,
                 *execution.path ? "/" : "", execution.path);
        execution.path = full_path;
    }
    channel->in_exec = 1;
    struct message *reply = malloc(sizeof *reply);
    if (reply && execution.path && !detached && ask_for_emulator(execution, reply)) {
        /* A helper cannot close the slot that the main thread is filling. */
        if (threaded || vcpu == main_vcpu) {
            end_stream();
        }
        become_emulator(execution, reply);
        detach();
    }
    free(reply);
}

static void note_limit(uint64_t resource, uint64_t limit) {
    if ((int)resource == RLIMIT_STACK && limit) {
        memcpy(&stack_limit, from_guest(limit), sizeof stack_limit);
        has_stack_limit = true;
    }
}

static void on_syscall(qemu_plugin_id_t id, unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2,
                       uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
    (void)id, (void)a5, (void)a6, (void)a7, (void)a8;
    calling_vcpu = vcpu;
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
    if (number == calls->execve) {
        follow_exec(vcpu, AT_FDCWD, a1, a2, a3);
    } else if (number == calls->execveat) {
        follow_exec(vcpu, (int)a1, a2, a3, a4);
    } else if (number == calls->exit_group || (number == calls->exit && vcpu == main_vcpu)) {
        channel->exit = 256 | (uint8_t)a1;
    } else if (number == calls->setrlimit) {
        note_limit(a1, a2);
    } else if (number == calls->prlimit && a1 == 0) {
        note_limit(a2, a3);
    }
}

static void on_syscall_return(qemu_plugin_id_t id, unsigned vcpu, int64_t number, int64_t result) {
    (void)id;
    if (number == calls->execve || number == calls->execveat) {
        channel->in_exec = 0;
    }
    if (threaded && number == X86_CLONE) {
        end_call(vcpu, result < 0);
    }
}

static void on_exit_of_program(qemu_plugin_id_t id, void *unused) {
    (void)id, (void)unused;
    end_stream();
}

static void count_fork(void) {
    __atomic_add_fetch(&channel->forks, 1, __ATOMIC_SEQ_CST);
}

/* The thread that forked is the child's only one. */
static void start_child(void) {
    pthread_mutex_init(&ring_lock, NULL);
    memset(threads, 0, sizeof threads);
    threaded = false, newest = 0, main_vcpu = calling_vcpu;
    if (detached || !join_as_child()) {
        detach();
    }
}

EXPORT int qemu_plugin_install(qemu_plugin_id_t id, const struct qemu_info *info, int argc,
                               char **argv) {
    api_version = info->version;
    splits_repetitions = api_version >= 4 && !strcmp(info->target_name, "x86_64");
    int channel_file, own_file;
    calls = strcmp(info->target_name, "x86_64") ? &generic_calls : &x86_calls;
    if (argc != 1 || sscanf(argv[0], "setup=%d:%d:%d:%d:%d:%63s", &command_id, &process_number,
                            &channel_file, &own_file, &takes_threads, lobby) != 6) {
        return -1;
    }
    /* Only the first process inherits the files. The program must find their descriptors free. */
    if (process_number == 0) {
        close(own_file);
    }
    if (!map_channel(process_number == 0 ? channel_file : open_file_of_command(channel_file))) {
        return -1;
    }

    /* Asking QEMU about every access would cost two calls, so ask once where the fields are. */
    for (unsigned bit = 0; bit < 31; bit++) {
        size_position = qemu_plugin_mem_size_shift(1u << bit) == 1 ? bit : size_position;
        store_position = qemu_plugin_mem_is_store(1u << bit) ? bit : store_position;
    }
    open_slot();
    pthread_atfork(count_fork, NULL, start_child);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_init_cb(id, on_thread);
    qemu_plugin_register_vcpu_syscall_cb(id, on_syscall);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, on_syscall_return);
    qemu_plugin_register_atexit_cb(id, on_exit_of_program, NULL);
    return 0;
}

/* Skipstone's TCG plugin for user-mode QEMU. It does as little as it can: it writes the blocks that
 * run and the addresses that they touch into shared memory, and the command decodes them on another
 * core. The layout in channel.h is mirrored by trace/src/qemu/channel.rs. */
#define _GNU_SOURCE
#include "capture.h"
#include "counting.h"
#include "definitions.h"
#include "family.h"
#include "gem5.h"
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
    int execve, execveat, exit, exit_group, setrlimit, prlimit, mmap;
    /* munmap, mremap, mprotect, pkey_mprotect, brk, shmat and shmdt. */
    int remapping[7];
} x86_calls = {59, 322, 60, 231, 160, 302, 9, {11, 25, 10, 329, 12, 30, 67}},
  generic_calls = {221, 281, 93, 94, 164, 261, 222, {215, 216, 226, 288, 214, 196, 197}}, *calls;
static const struct dialect *dialect;
static qemu_plugin_id_t plugin_id;
static registration *reset_plugin;
/* Only for x86-64. */
static int takes_threads;
/* Unless `threaded`, only this thread is streamed, and the others are counted. */
static unsigned main_vcpu;
/* The thread that is in a system call, for the child of a fork. */
static _Thread_local unsigned calling_vcpu;
/* Where QEMU's description of an access keeps its size and its direction. */
static unsigned size_position, store_position;
static bool splits_repetitions, is_aarch64;
/* Whether this thread's system call maps code, and whether the command has yet to hear of new code. */
static _Thread_local bool is_mapping_code;
static bool has_new_code;

/* QEMU 10 runs all iterations of an x86 string instruction within one execution of its block, and
 * leaves without the last test of the count. The plugin reports each iteration but the first, and
 * that test, as a block of the one instruction, which is how older versions run them. */
struct repeated {
    uint64_t pc;
    /* As their callbacks are given them: the block that it ends, and the one of it alone. */
    uintptr_t block, iteration;
    unsigned accesses_per_iteration;
    bool has_last_test;
};

/* By thread: its latest such instruction. */
#define REPETITIONS 4096
static struct repetition {
    _Alignas(64) const struct repeated *instruction;
    unsigned accesses;
    bool owes_last_test;
} repetitions[REPETITIONS];

/* Ends the slot before the main thread's next block. */
static void note_new_code(void) {
    pthread_mutex_lock(&ring_lock);
    if (channel->reports_mappings) {
        has_new_code = true, block_limit = slot->blocks;
    }
    pthread_mutex_unlock(&ring_lock);
}

static void listen_to_qemu(void);

static void on_reset(void) {
    switch_counting();
    listen_to_qemu();
}

/* Makes QEMU drop all its translations before the next block, and all our listeners. */
static void translate_afresh(void) {
    if (reset_plugin) {
        reset_plugin(plugin_id, on_reset, NULL);
    }
}

__attribute__((noinline)) static void start_slot_with(uintptr_t count_and_block) {
    bool must_switch = false;
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        if (has_new_code) {
            slot->call = CALL_MAP, slot->argument = guest_base;
        }
        close_slot((uint32_t)count_and_block);
        await_command(has_new_code ? 1 : SLOTS);
        has_new_code = false;
        open_slot();
        *next_block++ = (uint32_t)count_and_block;
        instructions += count_and_block >> 32;
        must_switch = reset_plugin && !takes_threads && !is_watching && choose_counting();
    }
    pthread_mutex_unlock(&ring_lock);
    if (must_switch) {
        translate_afresh();
    }
}

static void ask_for_allowance(uint32_t block, uint64_t count) {
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        slot->call = PAUSE, slot->argument = count;
        close_slot(block);
        await_command(1);
        open_slot();
        block_limit = has_new_code ? slot->blocks : block_limit;
    }
    pthread_mutex_unlock(&ring_lock);
}

static inline void add_block(uintptr_t count_and_block) {
    uint64_t *next = next_block;
    if (next >= block_limit || access_count >= SLOT_ACCESSES / 2 || instructions >= instruction_limit) {
        start_slot_with(count_and_block);
        return;
    }
    instructions += count_and_block >> 32;
    next_block = next + 1;
    *next = (uint32_t)count_and_block | (uint64_t)access_count << 32;
    /* The command's core has these lines from the ring's last turn. Ask for them early. */
    __builtin_prefetch((void *)((uintptr_t)next + 384), 1);
    __builtin_prefetch(&slot->accesses[access_count + 96], 1);
}

__attribute__((noinline)) static void tally_block(unsigned vcpu, uintptr_t count_and_block) {
    __atomic_add_fetch(&channel->tallies[vcpu % TALLIES].instructions, count_and_block >> 32,
                       __ATOMIC_RELAXED);
}

/* A block's callback is given its count of instructions, above its number. */
static inline void take_block(unsigned vcpu, uintptr_t count_and_block, bool is_atomic) {
    uint32_t block = (uint32_t)count_and_block;
    if (__builtin_expect(is_watching, false) && vcpu == main_vcpu) {
        watch_block(vcpu, block, count_and_block >> 32, ask_for_allowance);
    }
    if (threaded) {
        own_block(vcpu, block, is_atomic);
    } else if (vcpu != main_vcpu) {
        tally_block(vcpu, count_and_block);
    } else {
        add_block(count_and_block);
    }
}

__attribute__((noinline)) static void add_iteration(unsigned vcpu, struct repetition *repetition) {
    repetition->owes_last_test = false;
    take_block(vcpu, repetition->instruction->iteration, false);
}

static inline void enter_block(unsigned vcpu, uintptr_t block, bool is_atomic) {
    if (__builtin_expect(repetitions[vcpu % REPETITIONS].owes_last_test, false)) {
        add_iteration(vcpu, &repetitions[vcpu % REPETITIONS]);
    }
    take_block(vcpu, block, is_atomic);
}

static void on_block(unsigned vcpu, void *block) {
    take_block(vcpu, (uintptr_t)block, false);
}

/* In place of on_block, where there can be neither threads nor points. It needs no stack frame. */
static void on_plain_block(unsigned vcpu, void *block) {
    if (__builtin_expect(vcpu == main_vcpu, true)) {
        add_block((uintptr_t)block);
    } else {
        tally_block(vcpu, (uintptr_t)block);
    }
}

static void on_atomic_block(unsigned vcpu, void *block) {
    enter_block(vcpu, (uintptr_t)block, true);
}

/* In place of on_block, where any block may follow a repetition. */
static void on_block_after_any(unsigned vcpu, void *block) {
    enter_block(vcpu, (uintptr_t)block, false);
}

/* A block that is only a repeated instruction, with which QEMU may go on with the same repetition. */
static void on_repeated_block(unsigned vcpu, void *data) {
    const struct repeated *instruction = data;
    struct repetition *latest = &repetitions[vcpu % REPETITIONS];
    latest->owes_last_test = latest->owes_last_test && latest->instruction->pc != instruction->pc;
    enter_block(vcpu, instruction->block, false);
}

static inline uint64_t access_of(uint32_t info, uint64_t address, void *instruction) {
    uint32_t kind = (info >> size_position & 7) << 1 | (info >> store_position & 1);
    return address << 16 | (uintptr_t)instruction | kind;
}

static void on_plain_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    if (__builtin_expect(vcpu == main_vcpu, true)) {
        slot->accesses[access_count++ % SLOT_ACCESSES] = access_of(info, address, instruction);
    }
}

static void on_access(unsigned vcpu, uint32_t info, uint64_t address, void *instruction) {
    uint64_t access = access_of(info, address, instruction);
    if (threaded) {
        own_access(vcpu, access);
    } else if (vcpu == main_vcpu) {
        slot->accesses[access_count++ % SLOT_ACCESSES] = access;
        if (__builtin_expect(is_capturing, false)) {
            keep_access(address, 1u << (access >> 1 & 7));
        }
    }
}

static void on_atomic_access(unsigned vcpu, uint32_t info, uint64_t address, void *unused) {
    (void)vcpu, (void)info, (void)unused;
    note_atomic(address);
}

static void on_repetition(unsigned vcpu, void *instruction) {
    repetitions[vcpu % REPETITIONS] = (struct repetition){.instruction = instruction};
}

static void on_repeated_access(unsigned vcpu, uint32_t info, uint64_t address, void *index) {
    struct repetition *repetition = &repetitions[vcpu % REPETITIONS];
    unsigned earlier = repetition->accesses++, each = repetition->instruction->accesses_per_iteration;
    if (earlier >= each && earlier % each == 0) {
        add_iteration(vcpu, repetition);
    }
    on_access(vcpu, info, address, earlier < each ? index : NULL);
    repetition->owes_last_test = repetition->instruction->has_last_test;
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

/* Defines the block of one iteration. The result is never freed, as QEMU keeps its callbacks. */
static struct repeated *define_repeated(uint64_t pc, struct code code, uintptr_t block) {
    struct repeated *repeated = malloc(sizeof *repeated);
    if (!repeated) {
        stop(REFUSAL_OVERFLOW);
    }
    begin_definition(pc, 1);
    define(&code, 1u + code.length);
    *repeated = (struct repeated){pc, block, end_definition() | 1ul << 32,
                                  accesses_per_iteration(code.bytes, code.length),
                                  !compares(code.bytes, code.length)};
    if (is_watching) {
        note_extent((uint32_t)repeated->iteration, (struct extent){pc, code.length, 0});
    }
    return repeated;
}

static uint32_t word_of(struct code code) {
    uint32_t word = 0;
    memcpy(&word, code.bytes, code.length < sizeof word ? code.length : sizeof word);
    return word;
}

/* Whether an instruction of any of the three sets may load and store in one step. */
static bool may_be_atomic(struct code code) {
    uint32_t word = word_of(code);
    if (calls == &x86_calls) {
        return is_atomic(code.bytes, code.length);
    }
    return is_aarch64 ? (word & 0x3f200c00) == 0x38200000 || (word & 0x3f000000) == 0x08000000
                      : (word & 0x7f) == 0x2f;
}

/* Returns what the block's callback is given. */
static uintptr_t define_block(struct qemu_plugin_tb *block, bool *has_atomic) {
    uint16_t count = (uint16_t)qemu_plugin_tb_n_insns(block);
    begin_definition(qemu_plugin_tb_vaddr(block), count);
    for (size_t index = 0; index < count; index++) {
        struct code code = read_code(qemu_plugin_tb_get_insn(block, index));
        bool atomic = takes_threads && is_atomic(code.bytes, code.length);
        *has_atomic |= atomic;
        define(&(uint8_t){code.length | (atomic ? ATOMIC : 0)}, 1);
        define(code.bytes, code.length);
    }
    return end_definition() | (uintptr_t)count << 32;
}

static void translate(struct qemu_plugin_tb *block) {
    bool has_atomic = false, is_plain = !takes_threads && !is_watching;
    uintptr_t number = define_block(block, &has_atomic), count = number >> 32;
    struct repeated *repeated = NULL;
    int registers = is_watching ? QEMU_PLUGIN_CB_R_REGS : QEMU_PLUGIN_CB_NO_REGS;
    struct extent extent = {.pc = qemu_plugin_tb_vaddr(block)};
    for (uintptr_t index = 0; index < count; index++) {
        struct qemu_plugin_insn *instruction = qemu_plugin_tb_get_insn(block, index);
        struct code code = read_code(instruction);
        /* A repeated instruction always ends its block, and is counted by its accesses. */
        bool repeats = calls == &x86_calls && index + 1 == count && accesses_per_iteration(code.bytes, code.length);
        if (repeats && splits_repetitions) {
            repeated = define_repeated(extent.pc + extent.bytes, code, number);
            qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_repetition, QEMU_PLUGIN_CB_NO_REGS,
                                                   repeated);
            qemu_plugin_register_vcpu_mem_cb(instruction, on_repeated_access, registers, QEMU_PLUGIN_MEM_RW,
                                             (void *)(index << 4));
        } else {
            /* A callback for no kind of access costs nothing. But without any, QEMU 7.2's helpers would call
             * those of an earlier instruction, which may have been freed. */
            bool is_wanted = !is_counting || (repeats && compares(code.bytes, code.length));
            qemu_plugin_register_vcpu_mem_cb(instruction, is_plain ? on_plain_access : on_access,
                                             QEMU_PLUGIN_CB_NO_REGS, is_wanted ? QEMU_PLUGIN_MEM_RW : 0,
                                             (void *)(index << 4));
        }
        if (is_watching && may_be_atomic(code)) {
            qemu_plugin_register_vcpu_mem_cb(instruction, on_atomic_access, QEMU_PLUGIN_CB_NO_REGS,
                                             QEMU_PLUGIN_MEM_RW, NULL);
        }
        extent.bytes += code.length;
        extent.sets_thread_pointer = is_aarch64 ? sets_thread_pointer(word_of(code)) : 0;
    }
    if (is_watching) {
        note_extent((uint32_t)number, extent);
    }
    if (repeated && count == 1) {
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_repeated_block, registers, repeated);
        return;
    }
    void (*callback)(unsigned, void *) = has_atomic           ? on_atomic_block
                                         : splits_repetitions ? on_block_after_any
                                         : is_plain           ? on_plain_block
                                                              : on_block;
    qemu_plugin_register_vcpu_tb_exec_cb(block, callback, registers, (void *)number);
}

/* An instruction that QEMU does not know ends its block. */
static void look_for_gem5(struct qemu_plugin_tb *block) {
    uint64_t pc = qemu_plugin_tb_vaddr(block);
    size_t count = qemu_plugin_tb_n_insns(block);
    for (size_t index = 0; index + 1 < count; index++) {
        pc += qemu_plugin_insn_size(qemu_plugin_tb_get_insn(block, index));
    }
    struct code last = read_code(qemu_plugin_tb_get_insn(block, count - 1));
    if (replace_gem5_instruction(dialect, from_guest(pc), last.bytes, last.length)) {
        translate_afresh();
    }
}

static void on_translation(qemu_plugin_id_t id, struct qemu_plugin_tb *block) {
    (void)id;
    pthread_mutex_lock(&ring_lock);
    if (!detached) {
        if (defined_blocks == 0) {
            find_guest_base(block);
        }
        translations++;
        translate(block);
    }
    pthread_mutex_unlock(&ring_lock);
    look_for_gem5(block);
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
    if (mmap(channel, channel_bytes, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) {
        kill(getpid(), SIGKILL);
    }
    detached = true, threaded = is_watching = is_capturing = false;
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

static bool changes_mappings(int64_t number) {
    bool changes = number == calls->mmap;
    for (size_t at = 0; at < sizeof calls->remapping / sizeof *calls->remapping; at++) {
        changes |= number == calls->remapping[at];
    }
    return changes;
}

static void on_syscall(qemu_plugin_id_t id, unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2,
                       uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
    (void)id, (void)a6, (void)a7, (void)a8;
    calling_vcpu = vcpu;
    if (is_capturing && vcpu == main_vcpu) {
        capture_call(vcpu, changes_mappings(number));
    }
    is_mapping_code = number == calls->mmap && (a3 & PROT_EXEC) && (int)a5 >= 0;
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
    if (is_mapping_code) {
        note_new_code();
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
    allowance = 0, is_capturing = is_in_call = false;
    if (detached || !join_as_child()) {
        detach();
    }
    note_new_code();
}

static void listen_to_qemu(void) {
    qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, on_translation);
    qemu_plugin_register_vcpu_init_cb(plugin_id, on_thread);
    qemu_plugin_register_vcpu_syscall_cb(plugin_id, on_syscall);
    qemu_plugin_register_vcpu_syscall_ret_cb(plugin_id, on_syscall_return);
    qemu_plugin_register_atexit_cb(plugin_id, on_exit_of_program, NULL);
}

EXPORT int qemu_plugin_install(qemu_plugin_id_t id, const struct qemu_info *info, int argc,
                               char **argv) {
    plugin_id = id, api_version = info->version, dialect = dialect_of(info->target_name);
    splits_repetitions = api_version >= 4 && !strcmp(info->target_name, "x86_64");
    reset_plugin = (registration *)dlsym(RTLD_DEFAULT, "qemu_plugin_reset");
    is_aarch64 = !strcmp(info->target_name, "aarch64");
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
    if (channel->log_room) {
        begin_watching();
    }
    open_slot();
    note_new_code();
    pthread_atfork(count_fork, NULL, start_child);
    listen_to_qemu();
    return 0;
}

/* Stands in for a QEMU with version API of the plugin interface. It loads the plugin by that
 * version's rules, and plays it `mov eax, [rbx]; rep movsb` with a count of 3, then `syscall`. */
#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define LOWEST (API >= 7 ? 7 : API >= 2 ? 2 : 0)
#define STORE (1u << 17)
#define ID 77
#define GETPID 39

struct instruction {
    const char *bytes;
    void (*on_execution)(unsigned, void *);
    void (*on_access)(unsigned, uint32_t, uint64_t, void *);
    void *execution_data, *access_data;
};

struct block {
    uint64_t pc;
    size_t count;
    struct instruction instructions[2];
    void (*on_execution)(unsigned, void *);
    void *data;
};

static struct listener {
    void *callback, *data;
} on_translation, on_thread, on_call, on_return, on_end;

/* Version 7 passes a listener its own pointer last, in place of the plugin's id first. */
#if API >= 7
#define RELEASE "11.1.0"
#define REGISTER(name, listener) \
    void name(uint64_t id, void *callback, void *data) { \
        (void)id, listener.callback = callback, listener.data = data; \
    }
#define TELL(listener, types, ...) ((void (*)(LIST types, void *))listener.callback)(__VA_ARGS__, listener.data)
#define TELL_END() ((void (*)(void *))on_end.callback)(on_end.data)
#else
#if API == 6
#define RELEASE "11.0.1"
#else
#define RELEASE "of no importance"
#endif
#define REGISTER(name, listener) \
    void name(uint64_t id, void *callback) { (void)id, listener.callback = callback; }
#define TELL(listener, types, ...) ((void (*)(uint64_t, LIST types))listener.callback)(ID, __VA_ARGS__)
#define TELL_END() ((void (*)(uint64_t, void *))on_end.callback)(ID, on_end.data)
#endif
#define LIST(...) __VA_ARGS__
#define FOUR_WORDS uint64_t, uint64_t, uint64_t, uint64_t

size_t qemu_plugin_tb_n_insns(struct block *block) { return block->count; }
uint64_t qemu_plugin_tb_vaddr(struct block *block) { return block->pc; }
void *qemu_plugin_tb_get_insn(struct block *block, size_t at) { return &block->instructions[at]; }
size_t qemu_plugin_insn_size(struct instruction *instruction) { return strlen(instruction->bytes); }
unsigned qemu_plugin_mem_size_shift(uint32_t info) { return info >> 4 & 7; }
bool qemu_plugin_mem_is_store(uint32_t info) { return info & STORE; }
REGISTER(qemu_plugin_register_vcpu_tb_trans_cb, on_translation)
REGISTER(qemu_plugin_register_vcpu_init_cb, on_thread)
REGISTER(qemu_plugin_register_vcpu_syscall_cb, on_call)
REGISTER(qemu_plugin_register_vcpu_syscall_ret_cb, on_return)

#if API >= 2
void qemu_plugin_scoreboard_new(void) {}
#endif

#if API >= 6
void qemu_plugin_register_vcpu_syscall_filter_cb(void) {}
#endif

#if API >= 3
size_t qemu_plugin_insn_data(struct instruction *instruction, void *buffer, size_t room) {
    size_t length = strnlen(instruction->bytes, room);
    memcpy(buffer, instruction->bytes, length);
    return length;
}
#else
const void *qemu_plugin_insn_data(struct instruction *instruction) { return instruction->bytes; }
#endif

void qemu_plugin_register_atexit_cb(uint64_t id, void *callback, void *data) {
    (void)id;
    on_end = (struct listener){callback, data};
}

void qemu_plugin_register_vcpu_tb_exec_cb(struct block *block, void *callback, int flags, void *data) {
    (void)flags;
    block->on_execution = callback, block->data = data;
}

void qemu_plugin_register_vcpu_insn_exec_cb(struct instruction *instruction, void *callback,
                                            int flags, void *data) {
    (void)flags;
    instruction->on_execution = callback, instruction->execution_data = data;
}

void qemu_plugin_register_vcpu_mem_cb(struct instruction *instruction, void *callback, int flags,
                                      int directions, void *data) {
    (void)flags, (void)directions;
    instruction->on_access = callback, instruction->access_data = data;
}

static bool load(char *option) {
    char *argument = strchr(option, ',');
    *argument++ = 0;
    void *plugin = dlopen(option, RTLD_NOW);
    int *version = plugin ? dlsym(plugin, "qemu_plugin_version") : NULL;
    if (!version || *version < LOWEST || *version > API) {
        return false;
    }
    struct {
        const char *target;
        int lowest, current;
    } info = {"x86_64", LOWEST, API};
    int (*install)(uint64_t, void *, int, char **) = dlsym(plugin, "qemu_plugin_install");
    return install(ID, &info, 1, &argument) == 0;
}

static void enter(struct block *block) {
    if (!block->on_execution) {
        TELL(on_translation, (struct block *), block);
    }
    block->on_execution(0, block->data);
}

static void copy_bytes(struct instruction *move, unsigned count) {
    if (move->on_execution) {
        move->on_execution(0, move->execution_data);
    }
    for (unsigned at = 0; at < count; at++) {
        move->on_access(0, 0, 0x8000 + at, move->access_data);
        move->on_access(0, STORE, 0x9000 + at, move->access_data);
    }
}

int main(int count, char **arguments) {
    struct block first = {.pc = 0x1000, .count = 2, {{.bytes = "\x8b\x03"}, {.bytes = "\xf3\xa4"}}};
    struct block again = {.pc = 0x1002, .count = 1, {{.bytes = "\xf3\xa4"}}};
    struct block last = {.pc = 0x1004, .count = 1, {{.bytes = "\x0f\x05"}}};
    if (count == 2 && !strcmp(arguments[1], "--version")) {
        return puts("qemu-x86_64 version " RELEASE) < 0;
    }
    int at = 1;
    while (at + 1 < count && strcmp(arguments[at], "-plugin")) {
        at++;
    }
    if (at + 1 >= count || !load(arguments[at + 1])) {
        return 1;
    }
    /* From QEMU 10 on, one execution of the block holds many iterations, and none is only the last
     * test of the count. Version 4 is played as by QEMU 9.2, and 5 with a repetition that is resumed. */
    unsigned at_once = API >= 6 ? 3 : API == 5 ? 2 : 1;
    TELL(on_thread, (unsigned), 0);
    enter(&first);
    first.instructions[0].on_access(0, 2 << 4, 0x7000, first.instructions[0].access_data);
    copy_bytes(&first.instructions[1], at_once);
    for (unsigned done = at_once; done < 3; done++) {
        enter(&again);
        copy_bytes(&again.instructions[0], 1);
    }
    if (API <= 4) {
        enter(&again);
        copy_bytes(&again.instructions[0], 0);
    }
    enter(&last);
    TELL(on_call, (unsigned, int64_t, FOUR_WORDS, FOUR_WORDS), 0, GETPID, 1, 2, 3, 4, 5, 6, 7, 8);
    TELL(on_return, (unsigned, int64_t, int64_t), 0, GETPID, 500);
    TELL_END();
    return 0;
}

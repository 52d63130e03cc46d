/* The few functions of QEMU's plugin interface that the plugin calls. Distributions ship no header
 * for them. Unless noted, each has this signature in versions 1 to 7 of the interface, which are
 * those of QEMU 7.2 to 11.1. It needs _GNU_SOURCE. */
#ifndef SKIPSTONE_PLUGIN_API_H
#define SKIPSTONE_PLUGIN_API_H

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint64_t qemu_plugin_id_t;
struct qemu_plugin_tb;
struct qemu_plugin_insn;

/* The leading fields of what QEMU tells a plugin about itself. */
struct qemu_info {
    const char *target_name;
    int lowest_version, version;
};

enum { QEMU_PLUGIN_CB_NO_REGS = 0, QEMU_PLUGIN_CB_R_REGS = 1, QEMU_PLUGIN_MEM_RW = 3 };

size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *);
uint64_t qemu_plugin_tb_vaddr(const struct qemu_plugin_tb *);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *, size_t);
size_t qemu_plugin_insn_size(const struct qemu_plugin_insn *);
/* One symbol: it returns an instruction's bytes up to version 2, and copies them from version 3. */
const void *lend_instruction(const struct qemu_plugin_insn *) __asm__("qemu_plugin_insn_data");
size_t copy_instruction(const struct qemu_plugin_insn *, void *, size_t) __asm__("qemu_plugin_insn_data");
unsigned qemu_plugin_mem_size_shift(uint32_t);
bool qemu_plugin_mem_is_store(uint32_t);

void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *, void (*)(unsigned, void *), int,
                                          void *);
void qemu_plugin_register_vcpu_insn_exec_cb(struct qemu_plugin_insn *, void (*)(unsigned, void *),
                                            int, void *);
void qemu_plugin_register_vcpu_mem_cb(struct qemu_plugin_insn *,
                                      void (*)(unsigned, uint32_t, uint64_t, void *), int, int,
                                      void *);

#define EXPORT __attribute__((visibility("default")))

/* QEMU reads this before it tells the plugin its own version, and refuses one outside its range:
 * versions 2 to 6 accept no less than 2, and version 7 accepts only 7. */
EXPORT int qemu_plugin_version = 1;

/* Looks for the text of `--version` in the constants of the first object, which is QEMU itself. */
static int find_release_11_0(struct dl_phdr_info *object, size_t size, void *found) {
    static const char text[] = " version 11.0.";
    (void)size;
    for (unsigned at = 0; at < object->dlpi_phnum; at++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[at];
        if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R) {
            const void *start = (const void *)(object->dlpi_addr + segment->p_vaddr);
            *(bool *)found |= memmem(start, segment->p_filesz, text, sizeof text - 1) != NULL;
        }
    }
    return 1;
}

/* Version 2 came with scoreboards and 6 with filters of system calls. Version 7 only changed
 * signatures, so it is told from 6 by the one release that has 6. */
__attribute__((constructor)) static void choose_version(void) {
    if (dlsym(RTLD_DEFAULT, "qemu_plugin_register_vcpu_syscall_filter_cb")) {
        bool is_11_0 = false;
        dl_iterate_phdr(find_release_11_0, &is_11_0);
        qemu_plugin_version = is_11_0 ? 2 : 7;
    } else if (dlsym(RTLD_DEFAULT, "qemu_plugin_scoreboard_new")) {
        qemu_plugin_version = 2;
    }
}

/* Up to version 6, the callbacks below get the plugin's id first. In version 7 they lose it, and get
 * last a pointer that was registered with them. The plugin is written for the earlier form; under
 * version 7, each callback is called by a shim, whose pointer is the callback's `listener`. */
typedef void any_callback(void);
typedef void translation_callback(qemu_plugin_id_t, struct qemu_plugin_tb *);
typedef void thread_callback(qemu_plugin_id_t, unsigned);
typedef void syscall_callback(qemu_plugin_id_t, unsigned, int64_t, uint64_t, uint64_t, uint64_t,
                              uint64_t, uint64_t, uint64_t, uint64_t, uint64_t);
typedef void syscall_return_callback(qemu_plugin_id_t, unsigned, int64_t, int64_t);
typedef void exit_callback(qemu_plugin_id_t, void *);

/* Before version 7, only the last of these has the pointer, and the others never look at it. */
typedef void registration(qemu_plugin_id_t, any_callback *, void *);
registration qemu_plugin_register_vcpu_tb_trans_cb, qemu_plugin_register_vcpu_init_cb,
    qemu_plugin_register_vcpu_syscall_cb, qemu_plugin_register_vcpu_syscall_ret_cb,
    qemu_plugin_register_atexit_cb;

struct listener {
    qemu_plugin_id_t id;
    any_callback *callback;
    void *data;
};

static void shim_translation(struct qemu_plugin_tb *block, struct listener *listener) {
    ((translation_callback *)listener->callback)(listener->id, block);
}

static void shim_thread(unsigned vcpu, struct listener *listener) {
    ((thread_callback *)listener->callback)(listener->id, vcpu);
}

static void shim_syscall(unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2, uint64_t a3,
                         uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8,
                         struct listener *listener) {
    syscall_callback *callback = (syscall_callback *)listener->callback;
    callback(listener->id, vcpu, number, a1, a2, a3, a4, a5, a6, a7, a8);
}

static void shim_syscall_return(unsigned vcpu, int64_t number, int64_t result,
                                struct listener *listener) {
    ((syscall_return_callback *)listener->callback)(listener->id, vcpu, number, result);
}

static void shim_exit(struct listener *listener) {
    ((exit_callback *)listener->callback)(listener->id, listener->data);
}

static void register_listener(registration *enrol, any_callback *shim, struct listener *listener) {
    if (qemu_plugin_version >= 7) {
        enrol(listener->id, shim, listener);
    } else {
        enrol(listener->id, listener->callback, listener->data);
    }
}

#define LISTEN(enrol, kind, id, function, data)                                                    \
    do {                                                                                           \
        static struct listener listener;                                                           \
        kind##_callback *checked = function;                                                       \
        listener = (struct listener){id, (any_callback *)checked, data};                           \
        register_listener(enrol, (any_callback *)shim_##kind, &listener);                          \
    } while (0)

#define qemu_plugin_register_vcpu_tb_trans_cb(id, function)                                        \
    LISTEN(qemu_plugin_register_vcpu_tb_trans_cb, translation, id, function, NULL)
#define qemu_plugin_register_vcpu_init_cb(id, function)                                            \
    LISTEN(qemu_plugin_register_vcpu_init_cb, thread, id, function, NULL)
#define qemu_plugin_register_vcpu_syscall_cb(id, function)                                         \
    LISTEN(qemu_plugin_register_vcpu_syscall_cb, syscall, id, function, NULL)
#define qemu_plugin_register_vcpu_syscall_ret_cb(id, function)                                     \
    LISTEN(qemu_plugin_register_vcpu_syscall_ret_cb, syscall_return, id, function, NULL)
#define qemu_plugin_register_atexit_cb(id, function, data)                                         \
    LISTEN(qemu_plugin_register_atexit_cb, exit, id, function, data)

#endif

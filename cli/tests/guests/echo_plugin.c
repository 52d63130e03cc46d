/* A plugin that prints what its callbacks are given, whatever the version of QEMU's interface. */
#define _GNU_SOURCE
#include "../../../adapters/qemu/plugin_api.h"

#include <stdio.h>

static void on_block(unsigned vcpu, void *data) {
    (void)vcpu, (void)data;
}

static void on_access(unsigned vcpu, uint32_t info, uint64_t address, void *data) {
    (void)vcpu, (void)info, (void)address, (void)data;
}

static void on_translation(qemu_plugin_id_t id, struct qemu_plugin_tb *block) {
    if (qemu_plugin_tb_n_insns(block) == 2) {
        printf("%lu block %lx\n", id, qemu_plugin_tb_vaddr(block));
    }
    for (size_t at = 0; at < qemu_plugin_tb_n_insns(block); at++) {
        qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(block, at), on_access, 0, 0, NULL);
    }
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, 0, NULL);
}

static void on_thread(qemu_plugin_id_t id, unsigned vcpu) {
    printf("%lu thread %u\n", id, vcpu);
}

static void on_call(qemu_plugin_id_t id, unsigned vcpu, int64_t number, uint64_t a1, uint64_t a2,
                    uint64_t a3, uint64_t a4, uint64_t a5, uint64_t a6, uint64_t a7, uint64_t a8) {
    printf("%lu call %u %ld %lu%lu%lu%lu%lu%lu%lu%lu\n", id, vcpu, number, a1, a2, a3, a4, a5, a6, a7, a8);
}

static void on_return(qemu_plugin_id_t id, unsigned vcpu, int64_t number, int64_t result) {
    printf("%lu return %u %ld %ld\n", id, vcpu, number, result);
}

static void on_end(qemu_plugin_id_t id, void *word) {
    printf("%lu %s\n", id, (char *)word);
}

EXPORT int qemu_plugin_install(qemu_plugin_id_t id, const struct qemu_info *info, int argc,
                               char **argv) {
    (void)info, (void)argc;
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_init_cb(id, on_thread);
    qemu_plugin_register_vcpu_syscall_cb(id, on_call);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, on_return);
    qemu_plugin_register_atexit_cb(id, on_end, argv[0]);
    return 0;
}

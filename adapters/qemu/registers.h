/* A thread's registers as text, which trace/src/qemu/capture/registers.rs reads. They are right only
 * at the start of a block, and in a system call.
 *
 * QEMU has functions for them from 9.0 on. Earlier builds that export their symbols, as Debian's do,
 * can print them as a debugger would. */
#ifndef SKIPSTONE_REGISTERS_H
#define SKIPSTONE_REGISTERS_H

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_REGISTERS 32768
#define DUMP_FLOATS 0x20000

/* The public fields of glib's arrays, and the leading ones of QEMU's description of a register. */
struct array {
    uint8_t *data;
    unsigned length;
};
struct register_name {
    void *handle;
    const char *name;
};

static struct {
    struct array *(*list)(void);
    int (*read)(void *, struct array *);
    unsigned (*element_size)(struct array *);
    struct array *(*new_bytes)(void), *(*resize_bytes)(struct array *, unsigned);
    void *(*cpu)(int);
    void (*dump)(void *, FILE *, int);
} qemu;

/* AArch64's, which the dump leaves out. */
static unsigned long long thread_pointer;

static bool find_registers(void) {
    qemu.list = dlsym(RTLD_DEFAULT, "qemu_plugin_get_registers");
    qemu.read = dlsym(RTLD_DEFAULT, "qemu_plugin_read_register");
    qemu.element_size = dlsym(RTLD_DEFAULT, "g_array_get_element_size");
    qemu.new_bytes = dlsym(RTLD_DEFAULT, "g_byte_array_new");
    qemu.resize_bytes = dlsym(RTLD_DEFAULT, "g_byte_array_set_size");
    qemu.cpu = dlsym(RTLD_DEFAULT, "qemu_get_cpu");
    qemu.dump = dlsym(RTLD_DEFAULT, "cpu_dump_state");
    if (!qemu.read || !qemu.element_size || !qemu.new_bytes || !qemu.resize_bytes) {
        qemu.list = NULL;
    }
    return qemu.list || (qemu.cpu && qemu.dump);
}

/* Each as its name and its low 16 bytes, the highest first. */
static void print_listed(FILE *text) {
    static struct array *names, *value;
    if (!names) {
        names = qemu.list(), value = qemu.new_bytes();
    }
    for (size_t at = 0, size = qemu.element_size(names); at < names->length; at++) {
        const struct register_name *each = (const void *)(names->data + at * size);
        /* AArch64 has hundreds of system registers, which are named in capitals. */
        if (*each->name < 'a' && strcmp(each->name, "TPIDR_EL0")) {
            continue;
        }
        qemu.read(each->handle, qemu.resize_bytes(value, 0));
        uint64_t halves[2] = {0};
        memcpy(halves, value->data, value->length < sizeof halves ? value->length : sizeof halves);
        fprintf(text, "%s=%016llx%016llx\n", each->name, (unsigned long long)halves[1],
                (unsigned long long)halves[0]);
    }
}

/* The text lasts until the next call. */
static const char *registers_of(unsigned vcpu) {
    static char bytes[LONGEST_REGISTERS];
    FILE *text = fmemopen(bytes, sizeof bytes - 1, "w");
    if (!text) {
        return "";
    } else if (qemu.list) {
        print_listed(text);
    } else {
        qemu.dump(qemu.cpu((int)vcpu), text, DUMP_FLOATS);
        fprintf(text, "tpidr_el0=%016llx\n", thread_pointer);
    }
    fclose(text);
    return bytes;
}

/* If an AArch64 instruction is `msr tpidr_el0`, which ends its block: 1 more than its register. */
static uint8_t sets_thread_pointer(uint32_t word) {
    return !qemu.list && word >> 5 == 0xd51bd040 >> 5 ? 1 + (word & 31) : 0;
}

static void read_thread_pointer(unsigned vcpu, unsigned from) {
    char name[16];
    sprintf(name, "X%02u=", from);
    const char *found = strstr(registers_of(vcpu), name);
    thread_pointer = found ? strtoull(found + strlen(name), NULL, 16) : 0;
}

#endif

/* Unicorn as the host of live points: an emulator that shares nothing with their capture.
 * usage: host INSTRUCTION_SET [--forget-calls] KEY=VALUE...
 * An instruction takes a cycle. It prints how many system calls the points had. */
#include <skipstone.h>
#include <unicorn/unicorn.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PAGE = 4096, MOST_OPS = 1 << 20 };

static const struct set {
    const char *name;
    uc_arch arch;
    uc_mode mode;
    int model, pc;
} sets[] = {{"x86_64", UC_ARCH_X86, UC_MODE_64, UC_CPU_X86_NEHALEM, UC_X86_REG_RIP},
            {"riscv64", UC_ARCH_RISCV, UC_MODE_RISCV64, UC_CPU_RISCV64_ANY, UC_RISCV_REG_PC},
            {"aarch64", UC_ARCH_ARM64, UC_MODE_ARM, UC_CPU_ARM64_MAX, UC_ARM64_REG_PC}},
  *set;

/* A name with a count stands for a file of registers, numbered from `first`. */
static const struct registers {
    uc_arch arch;
    const char *name;
    int id, first, count;
} registers[] = {
    {UC_ARCH_X86, "rax", UC_X86_REG_RAX, 0, 0},         {UC_ARCH_X86, "rbx", UC_X86_REG_RBX, 0, 0},
    {UC_ARCH_X86, "rcx", UC_X86_REG_RCX, 0, 0},         {UC_ARCH_X86, "rdx", UC_X86_REG_RDX, 0, 0},
    {UC_ARCH_X86, "rsi", UC_X86_REG_RSI, 0, 0},         {UC_ARCH_X86, "rdi", UC_X86_REG_RDI, 0, 0},
    {UC_ARCH_X86, "rsp", UC_X86_REG_RSP, 0, 0},         {UC_ARCH_X86, "rbp", UC_X86_REG_RBP, 0, 0},
    {UC_ARCH_X86, "r", UC_X86_REG_R8, 8, 8},            {UC_ARCH_X86, "xmm", UC_X86_REG_XMM0, 0, 16},
    {UC_ARCH_X86, "rflags", UC_X86_REG_EFLAGS, 0, 0},   {UC_ARCH_X86, "mxcsr", UC_X86_REG_MXCSR, 0, 0},
    {UC_ARCH_X86, "fs_base", UC_X86_REG_FS_BASE, 0, 0}, {UC_ARCH_X86, "gs_base", UC_X86_REG_GS_BASE, 0, 0},
    {UC_ARCH_X86, "fcw", UC_X86_REG_FPCW, 0, 0},
    {UC_ARCH_RISCV, "x", UC_RISCV_REG_X0, 0, 32},       {UC_ARCH_RISCV, "f", UC_RISCV_REG_F0, 0, 32},
    {UC_ARCH_RISCV, "fcsr", UC_RISCV_REG_FCSR, 0, 0},
    {UC_ARCH_ARM64, "x", UC_ARM64_REG_X0, 0, 29},       {UC_ARCH_ARM64, "x", UC_ARM64_REG_X29, 29, 2},
    {UC_ARCH_ARM64, "v", UC_ARM64_REG_Q0, 0, 32},       {UC_ARCH_ARM64, "sp", UC_ARM64_REG_SP, 0, 0},
    {UC_ARCH_ARM64, "nzcv", UC_ARM64_REG_NZCV, 0, 0},   {UC_ARCH_ARM64, "fpcr", UC_ARM64_REG_FPCR, 0, 0},
    {UC_ARCH_ARM64, "fpsr", UC_ARM64_REG_FPSR, 0, 0},
    {UC_ARCH_ARM64, "tpidr_el0", UC_ARM64_REG_TPIDR_EL0, 0, 0}};

static sks_study *study;
static uc_engine *engine;
static const sks_point *point;
static sks_op path[MOST_OPS];
static bool forgets_calls;
static size_t wanted, executed, handed, calls;
static uint64_t cycles, all_calls;

static void set_register(const sks_register *each) {
    uint64_t value[2] = {each->low, each->high};
    for (size_t at = 0; at < sizeof registers / sizeof *registers; at++) {
        const struct registers *known = &registers[at];
        const char *rest = each->name + strlen(known->name);
        if (known->arch != set->arch || strncmp(each->name, known->name, strlen(known->name))) continue;
        int index = *rest >= '0' && *rest <= '9' ? atoi(rest) - known->first : -1;
        if (known->count == 0 ? !*rest : index >= 0 && index < known->count) {
            uc_reg_write(engine, known->id + (known->count ? index : 0), value);
            return;
        }
    }
    if (strcmp(each->name, "pc") != 0) fprintf(stderr, "unknown register %s\n", each->name), exit(2);
    uc_reg_write(engine, set->pc, value);
}

static void apply(const sks_changes *changes) {
    for (size_t at = 0; at < changes->register_count; at++) set_register(&changes->registers[at]);
    for (size_t at = 0; at < changes->memory_count; at++) {
        const sks_bytes *piece = &changes->memory[at];
        uc_mem_map(engine, piece->address & -(uint64_t)PAGE, PAGE, UC_PROT_ALL);
        uc_mem_write(engine, piece->address, piece->bytes, piece->count);
    }
}

static void on_instruction(uc_engine *uc, uint64_t pc, uint32_t length, void *unused) {
    (void)length, (void)unused;
    if (executed == wanted) uc_emu_stop(uc);
    else path[executed++] = (sks_op){.pc = pc, .kind = SKS_KIND_NOP, .length = 1};
}

static void on_call(void) {
    all_calls++;
    if (calls < point->call_count && !forgets_calls) apply(&point->calls[calls++]);
}

/* Such as a line that AArch64 zeroes, which QEMU does not report as an access. */
static bool on_unmapped(uc_engine *uc, uc_mem_type type, uint64_t address) {
    return type == UC_MEM_WRITE_UNMAPPED &&
           uc_mem_map(uc, address & -(uint64_t)PAGE, PAGE, UC_PROT_ALL) == UC_ERR_OK;
}

/* Unicorn takes a callback as a pointer to data. */
static void hook(int type, void (*callback)(void), int instruction) {
    uc_hook handle;
    void *pointer;
    memcpy(&pointer, &callback, sizeof pointer);
    uc_hook_add(engine, &handle, type, pointer, NULL, 1, 0, instruction);
}

/* Runs the whole point at once. */
static void enter(void *unused, const sks_point *entered) {
    uint64_t pc, floats_on = 3 << 13, saves_vectors = 1 << 9;
    (void)unused;
    if (engine) uc_close(engine);
    uc_open(set->arch, set->mode, &engine);
    uc_ctl_set_cpu_model(engine, set->model);
    if (set->arch == UC_ARCH_RISCV) uc_reg_write(engine, UC_RISCV_REG_MSTATUS, &floats_on);
    if (set->arch == UC_ARCH_X86) uc_reg_write(engine, UC_X86_REG_CR4, &saves_vectors);
    hook(UC_HOOK_CODE, (void (*)(void))on_instruction, 0);
    hook(UC_HOOK_MEM_UNMAPPED, (void (*)(void))on_unmapped, 0);
    hook(set->arch == UC_ARCH_X86 ? UC_HOOK_INSN : UC_HOOK_INTR, on_call, UC_X86_INS_SYSCALL);
    point = entered, wanted = executed = handed = calls = 0;
    for (size_t at = 0; at < point->stretch_count; at++) wanted += point->stretches[at];
    if (wanted > MOST_OPS) wanted = MOST_OPS;
    apply(&point->start);
    uc_reg_read(engine, set->pc, &pc);
    uc_emu_start(engine, pc, 0, 0, 0);
}

static uint64_t run(void *unused, const sks_order *order) {
    size_t count = order->instructions < executed - handed ? order->instructions : executed - handed;
    (void)unused;
    sks_study_retire(study, path + handed, count);
    handed += count, cycles += count;
    return count;
}

static uint64_t report(void *unused, uint64_t *values) {
    (void)unused, (void)values;
    return cycles;
}

static void replay(void *unused, const sks_op *ops, size_t count) { (void)unused, (void)ops, (void)count; }

int main(int count, char **words) {
    sks_config *config;
    for (set = sets; set < sets + 2 && strcmp(set->name, words[1]) != 0; set++) {}
    const sks_host host = {.size = sizeof host, .passes_ops = 1, .run = run, .report = report,
                           .replay = replay, .enter = enter, .instruction_set = set->name};
    if (sks_config_new(SKS_VERSION, &config) || sks_study_new(config, &study)) return 2;
    sks_study_set(study, "points.replay=none"), sks_study_set(study, "warming.check=false");
    forgets_calls = strcmp(words[2], "--forget-calls") == 0;
    for (int at = 2 + forgets_calls; at < count; at++) sks_study_set(study, words[at]);
    if (sks_study_run(study, &host)) return fprintf(stderr, "%s\n", sks_study_error(study)), 1;
    printf("%llu system calls\n", (unsigned long long)all_calls);
    return 0;
}

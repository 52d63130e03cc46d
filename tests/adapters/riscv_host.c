/* The SimpleScalar adapter's sampler on another host: the RISC-V example's simulator.
 * Arguments: the program, sim-outorder's options, and the settings. */
#include "../../adapters/simplescalar/sampler.h"
#include "../../c-examples/riscv/describe.h"
#include "../../c-examples/riscv/decode.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdlib.h>

static struct cpu cpu;
static struct caches caches;
static struct predictor predictor;
static struct core core;
static struct sampler *sampler;
static jmp_buf exited;
static uint64_t last_pc;

static bool describe(uint64_t pc, sks_op *op) {
    const struct decoded *decoded = &cpu.text[(pc - cpu.text_start) / INSTRUCTION_SIZE];
    *op = describe_instruction(&(struct retired){.pc = pc, .kind = decoded->kind, .size = decoded->size,
                                                 .rs1 = decoded->rs1, .rs2 = decoded->rs2,
                                                 .rd = decoded->rd});
    return decoded->operation != OP_ECALL;
}

static uint64_t execute(uint64_t pc, unsigned count, uint64_t *addresses) {
    struct retired retired;
    if (pc != cpu.pc) abort();
    for (last_pc = pc; count != 0 && cpu_step(&cpu, &retired); count--)
        if (retired.size != 0) *addresses++ = retired.address;
    if (cpu.halted) longjmp(exited, 1);
    return cpu.pc;
}

static void set_warming(bool on) {
    static uint64_t misses;
    static bool was_on;
    if (on == was_on) abort();
    was_on = on;
    if (on) misses = caches.l1d_misses;
    else caches.l1d_misses = misses;
}

static void warm(const sks_op *op) {
    replay_op(&core, op);
}

static uint64_t read_counters(uint64_t *counters) {
    counters[0] = caches.l1d_misses;
    return core.cycles;
}

static void fail(const char *cause) {
    fprintf(stderr, "%s\n", cause);
    exit(1);
}

static void on_commit(void *user, const struct retired *retired) {
    (void)user;
    sampler_executed(sampler, retired->pc, retired->address, retired->next_pc);
}

int main(int count, char **arguments) {
    static const char *const names[] = {"l1d.misses", NULL};
    const char *error = count == 4 ? cpu_load(&cpu, arguments[1], 2) : "three arguments are needed";
    if (error) fail(error);
    caches_init(&caches);
    predictor_init(&predictor);
    core_init(&core, &cpu, &caches, &predictor);
    const struct sampler_host host = {cpu.text_start, cpu.text_size, INSTRUCTION_SIZE, describe, execute,
                                      set_warming,    warm,          names,            read_counters,
                                      fail};
    sampler = sampler_new(&host, arguments[2], arguments[3]);
    if (setjmp(exited) == 0)
        while (!cpu.halted || !core_is_empty(&core)) {
            core.fetch_budget = sampler_is_timing(sampler) ? UINT64_MAX : 0;
            if (core.fetch_budget != 0 || !core_is_empty(&core)) core_cycle(&core, on_commit, NULL);
            else sampler_fast_forward(sampler, cpu.pc, 100003);
        }
    printf("executed %" PRIu64 " host_cycles %" PRIu64 "\n", cpu.instructions, core.cycles);
    sampler_print(sampler, cpu.instructions, last_pc, stdout);
    sampler_free(sampler);
    cpu_free(&cpu);
    return 0;
}

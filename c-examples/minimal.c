/* The least that a host does: run its program as a study orders, and describe each instruction.
 * It reports no cycles, so Skipstone's own model does the timing.
 *
 *     cc -Iinclude c-examples/minimal.c target/release/libskipstone.a -lpthread -ldl -lm */
#include <skipstone.h>
#include <stdio.h>

enum { LENGTH = 3000000 };

/* Sums random elements of a 256 KB table: load r1, add it to r2, loop. */
static sks_op instruction(uint64_t number) {
    const uint64_t element = number * 0x9e3779b97f4a7c15u * number >> 49;
    const sks_op loop[] = {
        {.pc = 0x1000, .length = 4, .kind = SKS_KIND_LOAD, .destinations = {1},
         .address = 0x100000 + 8 * element, .size = 8},
        {.pc = 0x1004, .length = 4, .kind = SKS_KIND_ALU, .sources = {1, 2}, .destinations = {2}},
        {.pc = 0x1008, .length = 4, .kind = SKS_KIND_BRANCH, .address = 0x1000, .flags = SKS_OP_TAKEN}};
    return loop[number % 3];
}

static uint64_t run(void *study, const sks_order *order) {
    static uint64_t executed;
    uint64_t ran = 0;
    for (; ran < order->instructions && executed < LENGTH; ran++) {
        const sks_op op = instruction(executed++);
        if (order->needs_ops) sks_study_retire(study, &op, 1);
    }
    return ran;
}

int main(void) {
    sks_config *config = NULL;
    sks_study *study = NULL;
    sks_estimate *estimate = NULL;
    const char *text;
    sks_config_new(SKS_VERSION, &config);
    sks_study_new(config, &study);
    sks_study_set(study, "sampling.units=200");
    sks_study_run(study, &(sks_host){.size = sizeof(sks_host), .passes_ops = 1, .user = study, .run = run});

    /* A study keeps its first failure, so one check serves for all the calls above. */
    const int failed = sks_study_take_estimate(study, &estimate) != SKS_OK ||
                       sks_estimate_get_text(estimate, &text) != SKS_OK;
    if (failed) fprintf(stderr, "minimal: %s\n", sks_study_error(study));
    else fputs(text, stdout);
    sks_estimate_free(estimate);
    sks_study_free(study);
    sks_config_free(config);
    return failed;
}

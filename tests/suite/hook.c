/* Times one call for each op of a file: of an empty hook, and of sks_simulation_retire while it logs.
 * Usage: hook FILE PERCENT, where PERCENT is warming.percent. Prints the nanoseconds of each. */
#define _POSIX_C_SOURCE 199309L
#include <skipstone.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST = 1 << 20, ROUNDS = 100 };

typedef sks_status hook(sks_simulation *, const sks_op *, sks_phase *);

static sks_op ops[MOST];

__attribute__((noinline)) static sks_status empty(sks_simulation *run, const sks_op *op,
                                                  sks_phase *next) {
    __asm__ volatile("" : : "r"(run), "r"(op), "r"(next) : "memory");
    return SKS_OK;
}

/* Like a host, it makes each op in a variable of its own. */
static inline double seconds(hook *call, sks_simulation *run, size_t count) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (size_t index = 0; index < count; index++) {
        sks_op op = ops[index];
        sks_phase next;
        if (call(run, &op, &next) != SKS_OK) exit(1);
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    return (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9;
}

int main(int count, char **words) {
    FILE *file = count == 3 ? fopen(words[1], "rb") : NULL;
    sks_config *config;
    sks_simulation *run;
    if (!file || sks_config_new(SKS_VERSION, &config) ||
        sks_config_set(config, "warming.method", "reverse") ||
        sks_config_set(config, "warming.percent", words[2]) ||
        sks_config_set(config, "sampling.period", "20M") || sks_simulation_new(config, &run))
        return 2;
    const size_t length = fread(ops, sizeof *ops, MOST, file);
    double sums[2] = {0, 0}, calls = 0;
    for (int round = 0; round < ROUNDS; round++) {
        sks_step step = {.size = sizeof step};
        /* Only logging is timed, so what needs no ops is skipped. */
        if (sks_simulation_step(run, &step)) return 1;
        if (!step.needs_ops && sks_simulation_skip(run, step.instructions)) return 1;
        sums[0] += seconds(empty, run, length);
        sums[1] += seconds(sks_simulation_retire, run, length);
        calls += (double)length;
    }
    printf("%f %f\n", 1e9 * sums[0] / calls, 1e9 * sums[1] / calls);
    sks_simulation_free(run);
    sks_config_free(config);
    return fclose(file) != 0;
}

/* The least that a host does: describe each instruction, then read the estimate.
 *
 *     cc -Iinclude c-examples/minimal.c target/release/libskipstone.a -lpthread -ldl -lm */
#include <skipstone.h>
#include <stdio.h>
#include <stdlib.h>

static sks_config *config;
static sks_simulation *simulation;
static sks_estimate *estimate;

/* `cause` is evaluated only after the call has failed. */
#define CHECK(call, cause) ((call) == SKS_OK ? (void)0 : fail(cause))

static void fail(const char *cause) {
    fprintf(stderr, "minimal: %s\n", cause);
    exit(1);
}

static void retire(sks_op op) {
    op.length = 4;
    CHECK(sks_simulation_retire(simulation, &op, NULL), sks_simulation_error(simulation));
}

/* Sums random elements of a 256 KB table: load r1, add it to r2, loop. */
static void run_program(uint32_t iterations) {
    uint32_t random = 1;
    while (iterations-- > 0) {
        random = random * 1664525 + 1013904223;
        retire((sks_op){.pc = 0x1000, .kind = SKS_KIND_LOAD, .destinations = {1},
                        .address = 0x100000 + 8 * (random >> 17), .size = 8});
        retire((sks_op){.pc = 0x1004, .kind = SKS_KIND_ALU, .sources = {1, 2},
                        .destinations = {2}});
        retire((sks_op){.pc = 0x1008, .kind = SKS_KIND_BRANCH, .address = 0x1000,
                        .flags = iterations ? SKS_OP_TAKEN : 0});
    }
}

int main(void) {
    sks_status status = sks_config_new(SKS_VERSION, &config);
    CHECK(status, sks_status_describe(status));
    CHECK(sks_config_set(config, "sampling.units", "200"), sks_config_error(config));
    CHECK(sks_simulation_new(config, &simulation), sks_config_error(config));

    run_program(1000000);

    sks_summary summary = {.size = sizeof summary};
    CHECK(sks_estimate_new(simulation, &estimate), sks_simulation_error(simulation));
    CHECK(sks_estimate_get_summary(estimate, &summary), sks_estimate_error(estimate));
    printf("CPI %.3f, %g%% interval %.3f to %.3f\n", summary.cpi.value, summary.confidence,
           summary.cpi.low, summary.cpi.high);
    for (size_t i = 0; i < summary.warnings; i++) {
        const char *warning;
        CHECK(sks_estimate_get_warning(estimate, i, &warning), sks_estimate_error(estimate));
        printf("warning: %s\n", warning);
    }

    sks_estimate_free(estimate);
    sks_simulation_free(simulation);
    sks_config_free(config);
    return 0;
}

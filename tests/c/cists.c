/* Compressing a stream, and timing machines on its CIST. */
#include "check.h"

enum { LENGTH = 3000 };

/* A chain of multiplications, in one line of code. */
static sks_cist *compressed(sks_config *config) {
    const sks_op multiply = {.pc = 64, .length = 4, .kind = SKS_KIND_MULTIPLY, .sources = {1},
                             .destinations = {1}};
    sks_simulation *simulation;
    sks_cist *cist;
    OK(sks_simulation_new_compressor(config, config, NULL, &simulation));
    SIMULATION(sks_simulation_add_organisation(simulation, NULL), NULL, "machine");
    SIMULATION(sks_cist_new(simulation, &out.cist), NO_ESTIMATE, "no instructions");
    CHECK(step_of(simulation).needs_ops);
    for (int i = 0; i < LENGTH; i++) OK(sks_simulation_retire(simulation, &multiply, NULL));
    SIMULATION(sks_simulation_add_organisation(simulation, config), ORDER, "before the first");
    SIMULATION(sks_estimate_new(simulation, &out.estimate), ORDER, "gives a CIST");
    OK(sks_cist_new(simulation, &cist));
    SIMULATION(sks_cist_new(simulation, &out.cist), ORDER, "has been taken");
    sks_simulation_free(simulation);
    return cist;
}

void test_cists(void) {
    sks_config *config = config_with("");
    CONFIG(sks_simulation_new_compressor(config, NULL, NULL, &out.simulation), CONFIG, "in-order");
    OK(sks_config_apply_simplescalar(config, "-issue:inorder true -tlb:itlb none"));
    CONFIG(sks_config_apply_simplescalar(config, "-ruu:sise 8"), UNKNOWN_NAME, "-ruu:size");

    sks_cist *original = compressed(config), *cist;
    const uint8_t *bytes;
    size_t size;
    OK(sks_cist_get_bytes(original, &bytes, &size));
    CONFIG(sks_cist_new_from_bytes(config, bytes, size - 1, &out.cist), MISMATCH, "cut short");
    OK(sks_cist_new_from_bytes(config, bytes, size, &cist));
    sks_cist_free(original);

    sks_config *slower = config_with("");
    OK(sks_config_apply_simplescalar(slower, "-issue:inorder true -tlb:itlb none"));
    OK(sks_config_set(slower, "latency.multiply", "4"));
    const sks_config *machines[] = {config, slower};
    sks_estimate *estimates[2];
    OK(sks_cist_estimate(cist, machines, 2, estimates));
    for (int i = 0; i < 2; i++) {
        /* The first op waits for its line from memory, and each other for the one before it. */
        const char *text;
        sks_figure cycles;
        OK(sks_estimate_get(estimates[i], "cycles", &cycles));
        CHECK(cycles.value == 1 + 32 + (3 + i) * (LENGTH - 1));
        OK(sks_estimate_get_text(estimates[i], &text));
        CHECK(strstr(text, i ? " 4.009667\n" : " 3.010000\n") && strstr(text, "utilisation.multiply"));
        sks_estimate_free(estimates[i]);
    }

    OK(sks_config_set(slower, "l1d.size", "8K"));
    REFUSED(sks_cist_estimate(cist, machines + 1, 1, &out.estimate), MISMATCH, sks_cist_error(cist),
            "l1d.size is 8K");
    REFUSED(sks_cist_estimate(cist, machines, 1, NULL), NULL, sks_cist_error(cist), "estimates");
    sks_cist_free(cist);
    sks_config_free(slower);
    sks_config_free(config);
}

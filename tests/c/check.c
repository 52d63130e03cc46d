#include "check.h"

#include <stdio.h>
#include <stdlib.h>

struct outputs out;
static struct outputs remembered;
static int failures;

void check(const char *file, int line, const char *code, bool holds) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s is false\n", file, line, code);
    failures++;
}

void check_status(const char *file, int line, const char *code, sks_status got, sks_status wanted) {
    if (got == wanted) return;
    fprintf(stderr, "%s:%d: %s gave '%s', not '%s'\n", file, line, code, sks_status_describe(got),
            sks_status_describe(wanted));
    failures++;
    if (wanted == SKS_OK) exit(EXIT_FAILURE); /* what follows needs the call's outputs */
}

void remember_outputs(void) { memcpy(&remembered, &out, sizeof out); }

void check_refusal(const char *file, int line, const char *code, const char *message,
                   const char *cause) {
    if (memcmp(&remembered, &out, sizeof out) != 0) {
        fprintf(stderr, "%s:%d: %s wrote an output\n", file, line, code);
        failures++;
    }
    if (!strstr(message, cause)) {
        fprintf(stderr, "%s:%d: %s said '%s', without '%s'\n", file, line, code, message, cause);
        failures++;
    }
}

sks_config *config_with(const char *settings) {
    sks_config *config;
    char key[64], value[64];
    OK(sks_config_new(SKS_VERSION, &config));
    for (int used; sscanf(settings, " %63[^=]=%63s%n", key, value, &used) == 2; settings += used)
        OK(sks_config_set(config, key, value));
    CHECK(settings[strspn(settings, " ")] == '\0');
    return config;
}

sks_simulation *simulation_with(const char *settings) {
    sks_config *config = config_with(settings);
    sks_simulation *simulation;
    OK(sks_simulation_new(config, &simulation));
    sks_config_free(config);
    return simulation;
}

sks_step step_of(sks_simulation *simulation) {
    sks_step step = {.size = sizeof step};
    OK(sks_simulation_step(simulation, &step));
    return step;
}

sks_summary summary_of(sks_estimate *estimate) {
    sks_summary summary = {.size = sizeof summary};
    OK(sks_estimate_get_summary(estimate, &summary));
    return summary;
}

sks_estimate *finish(sks_simulation *simulation) {
    sks_estimate *estimate;
    OK(sks_estimate_new(simulation, &estimate));
    sks_simulation_free(simulation);
    return estimate;
}

int main(void) {
    memset(&out, 0xA5, sizeof out);
    out.lookup.size = sizeof out.lookup;
    out.step.size = sizeof out.step;
    out.summary.size = sizeof out.summary;
    out.statistic.size = sizeof out.statistic;

    test_misuse();
    test_models();
    test_host_timing();
    test_ways_in();
    test_handover();
    test_plans();
    test_guides();
    test_cists();
    test_profiles();
    test_threads();
    test_phases();
    test_study();
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* A host with its own timing: steps, reports and named counters. */
#include "check.h"

#define HOST "sampling.timing=host "

static bool is_close(double a, double b) { return fabs(a - b) <= 1e-9 * b; }

static void bad_reports_are_refused(void) {
    sks_simulation *simulation = simulation_with(HOST "sampling.length=1e9");
    const uint64_t few = 5, many = 50;
    OK(sks_simulation_add_counter(simulation, "misses"));
    SIMULATION(sks_simulation_add_counter(simulation, "misses"), ARGUMENT, "already");
    SIMULATION(sks_simulation_add_counter(simulation, ""), ARGUMENT, "name");

    sks_step step = step_of(simulation);
    CHECK(step.phase == SKS_PHASE_WARM && !step.needs_ops);
    SIMULATION(sks_simulation_skip(simulation, step.instructions + 1), ORDER, "left");
    for (; step.phase != SKS_PHASE_REPORT; step = step_of(simulation))
        OK(sks_simulation_skip(simulation, step.instructions));
    CHECK(step.instructions == 0);
    SIMULATION(sks_simulation_skip(simulation, 1), ORDER, "must report");
    SIMULATION(sks_simulation_report(simulation, 100, NULL, 0), ARGUMENT, "1 were added");
    OK(sks_simulation_report(simulation, 100, &many, 1));
    SIMULATION(sks_simulation_add_counter(simulation, "late"), ORDER, "before the first report");

    step = step_of(simulation);
    CHECK(step.phase == SKS_PHASE_MEASURE && step.instructions == 1000);
    OK(sks_simulation_skip(simulation, step.instructions));
    SIMULATION(sks_estimate_new(simulation, &out.estimate), NO_ESTIMATE, "whole unit");
    SIMULATION(sks_simulation_report(simulation, 99, &many, 1), ARGUMENT, "cycles ran backwards");
    SIMULATION(sks_simulation_report(simulation, 200, &few, 1), ARGUMENT, "misses ran backwards");
    SIMULATION(sks_simulation_report(simulation, 100, &many, 1), ARGUMENT, "zero cycles");
    OK(sks_simulation_report(simulation, 101, &many, 1));
    CHECK(step_of(simulation).phase != SKS_PHASE_REPORT);
    sks_simulation_free(simulation);
}

/* Units take 2 cycles per instruction and miss on every tenth. Their warm-up is far slower. */
static void only_units_are_measured(void) {
    enum { LENGTH = 10000000, UNITS = 20 };
    sks_simulation *simulation =
        simulation_with(HOST "sampling.length=1e7 sampling.units=20 warming.method=fixed");
    uint64_t cycles = 0, misses = 0, in_phase[SKS_PHASE_REPORT] = {0};
    OK(sks_simulation_add_counter(simulation, "misses"));
    for (uint64_t left = LENGTH;;) {
        sks_step step = step_of(simulation);
        uint64_t count = step.instructions < left ? step.instructions : left;
        if (step.phase == SKS_PHASE_REPORT) {
            OK(sks_simulation_report(simulation, cycles, &misses, 1));
            continue;
        }
        if (left == 0) break;
        cycles += count * (step.phase == SKS_PHASE_MEASURE ? 2 : 9);
        misses += step.phase == SKS_PHASE_MEASURE ? count / 10 : count;
        in_phase[step.phase] += count;
        left -= count;
        OK(sks_simulation_skip(simulation, count));
    }
    CHECK(in_phase[SKS_PHASE_MEASURE] == UNITS * 1000);
    CHECK(in_phase[SKS_PHASE_SKIP] > in_phase[SKS_PHASE_WARM] && in_phase[SKS_PHASE_WARM] > 0);

    sks_estimate *estimate;
    sks_summary summary = {.size = sizeof summary};
    sks_figure figure;
    const char *warning;
    OK(sks_estimate_new(simulation, &estimate));
    sks_simulation_free(simulation);
    OK(sks_estimate_get_summary(estimate, &summary));
    CHECK(summary.instructions == LENGTH && summary.units == UNITS);
    CHECK(summary.detailed_instructions == in_phase[SKS_PHASE_DETAIL] + UNITS * 1000);
    CHECK(is_close(summary.cpi.value, 2) && is_close(summary.confidence, 95));
    OK(sks_estimate_get(estimate, "misses", &figure));
    CHECK(is_close(figure.value, LENGTH / 10));
    OK(sks_estimate_get_ratio(estimate, "cycles", "misses", &figure));
    CHECK(is_close(figure.value, 20));
    OK(sks_estimate_get_warning(estimate, 0, &warning));
    CHECK(strstr(warning, "only 20 units"));
    sks_estimate_free(estimate);
}

static void a_full_simulation_is_exact(void) {
    sks_simulation *simulation = simulation_with(HOST "sampling.method=full");
    sks_estimate *estimate;
    sks_summary summary = {.size = sizeof summary};
    OK(sks_simulation_report(simulation, 0, NULL, 0));
    OK(sks_simulation_skip(simulation, 400));
    SIMULATION(sks_estimate_new(simulation, &out.estimate), ORDER, "needs a report");
    OK(sks_simulation_report(simulation, 600, NULL, 0));
    OK(sks_estimate_new(simulation, &estimate));
    OK(sks_estimate_get_summary(estimate, &summary));
    CHECK(summary.cpi.value == 1.5 && isnan(summary.cpi.low) && isnan(summary.cpi.high));
    sks_estimate_free(estimate);
    sks_simulation_free(simulation);
}

void test_host_timing(void) {
    bad_reports_are_refused();
    only_units_are_measured();
    a_full_simulation_is_exact();
}

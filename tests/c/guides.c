/* Guides, a wanted precision, and comparing machines. */
#include "survey.h"

#include <stdio.h>

static sks_estimate *sample(const char *settings, uint64_t penalty) {
    return finish(survey(simulation_with(settings), penalty, true));
}

static bool is_near(sks_figure figure, double truth) {
    return fabs(figure.value - truth) < figure.high - figure.low;
}

static void a_guide_counter_narrows_the_interval(void) {
    sks_estimate *plain = sample(SURVEY "sampling.units=400", 20);
    sks_estimate *guided = sample(SURVEY "sampling.units=400 sampling.method=guided", 20);
    sks_figure wide = summary_of(plain).cpi, narrow = summary_of(guided).cpi, gain;
    /* The guide is perfect, so the estimate is exact. The interval still allows for unseen units. */
    CHECK(fabs(narrow.value / true_cpi(20) - 1) < 1e-3);
    CHECK(narrow.high - narrow.low < (wide.high - wide.low) / 1.4);
    OK(sks_estimate_get(guided, "guide.gain", &gain));
    CHECK(gain.value > 2);
    sks_estimate_free(plain);
    sks_estimate_free(guided);
}

/* On the guide, a chain of multiplications takes seven cycles for each. */
static void a_built_in_guide_times_the_whole_stream(void) {
    sks_config *guide = config_with("latency.multiply=7 memory.latency=1");
    sks_simulation *simulation = simulation_with("sampling.units=30");
    SIMULATION(sks_simulation_set_guide(simulation, guide), CONFIG, "sampling.method");
    SIMULATION(sks_simulation_add_guide_counter(simulation, "misses"), ORDER, "sampling.timing");
    sks_simulation_free(simulation);

    simulation = simulation_with("sampling.method=guided sampling.units=30 sampling.unit_size=100 "
                                 "sampling.detailed_warmup=0 warming.method=stale");
    SIMULATION(sks_simulation_set_guide(simulation, NULL), NULL, "guide");
    OK(sks_simulation_set_guide(simulation, guide));
    SIMULATION(sks_simulation_skip(simulation, 1), ORDER, "ops");
    sks_op op = {.pc = 64, .length = 4, .kind = SKS_KIND_MULTIPLY, .sources = {1},
                 .destinations = {1}};
    OK(sks_simulation_retire(simulation, &op, NULL));
    SIMULATION(sks_simulation_set_guide(simulation, guide), ORDER, "before the first instruction");
    REFUSED(sks_simulation_set_guide(NULL, guide), NULL, sks_simulation_error(NULL), "NULL");
    sks_config_free(guide);
    for (int i = 1; i < 10000; i++) OK(sks_simulation_retire(simulation, &op, NULL));

    sks_estimate *estimate = finish(simulation);
    sks_figure cycles;
    OK(sks_estimate_get(estimate, "guide.cycles", &cycles));
    CHECK(fabs(cycles.value - 70000) < 100 && isnan(cycles.low));
    sks_estimate_free(estimate);
}

static void a_guide_counter_is_kept_to_the_end(void) {
    sks_simulation *simulation = simulation_with(SURVEY "sampling.method=guided");
    const uint64_t few = 5, many = 50;
    SIMULATION(sks_simulation_add_guide_counter(simulation, NULL), NULL, "name");
    REFUSED(sks_simulation_add_guide_counter(NULL, "a"), NULL, sks_simulation_error(NULL), "NULL");
    OK(sks_simulation_add_guide_counter(simulation, "misses"));
    SIMULATION(sks_estimate_new(simulation, &out.estimate), ORDER, "report at the end");
    OK(sks_simulation_report(simulation, 0, &many, 1));
    SIMULATION(sks_simulation_report(simulation, 0, &few, 1), ARGUMENT, "misses ran backwards");
    SIMULATION(sks_simulation_add_guide_counter(simulation, "late"), ORDER, "first report");
    sks_simulation_free(simulation);
}

static void more_units_reach_the_precision(void) {
    sks_estimate *estimate = sample(SURVEY "sampling.error=5", 20);
    unsigned seed = 2;
    for (uint64_t more; (more = summary_of(estimate).more_units) != 0 && seed < 10; seed++) {
        char settings[512];
        snprintf(settings, sizeof settings, SURVEY "sampling.units=%u sampling.seed=%u",
                 (unsigned)more, seed);
        sks_estimate *earlier = estimate, *round = sample(settings, 20);
        OK(sks_estimate_new_combined(earlier, round, &estimate));
        sks_estimate_free(earlier);
        sks_estimate_free(round);
    }
    sks_summary summary = summary_of(estimate);
    CHECK(seed > 2 && summary.units > 60 && is_near(summary.cpi, true_cpi(20)));
    CHECK(summary.cpi.high - summary.cpi.low <= 0.1 * summary.cpi.value);
    sks_estimate_free(estimate);
}

static void machines_are_compared_on_the_same_units(void) {
    sks_estimate *estimate = sample(SURVEY, 10), *baseline = sample(SURVEY, 20);
    sks_estimate *other = sample(SURVEY "sampling.seed=2 sampling.unit_size=200", 20);
    sks_figure speedup;
    OK(sks_estimate_get_speedup(estimate, baseline, &speedup));
    CHECK(is_near(speedup, true_cpi(20) / true_cpi(10)) && speedup.low > 1.4);
    OK(sks_estimate_get_speedup(estimate, estimate, &speedup));
    /* Sixty units that agree leave room for a share of ln(40) / 60 that would not. */
    CHECK(speedup.value == 1 && speedup.low > 0.938 && speedup.high < 1.062);

    ESTIMATE(sks_estimate_get_speedup(estimate, other, &out.figure), MISMATCH, "different units");
    ESTIMATE(sks_estimate_get_speedup(estimate, NULL, &out.figure), NULL, "other estimate");
    ESTIMATE(sks_estimate_get_speedup(estimate, baseline, NULL), NULL, "figure");
    ESTIMATE(sks_estimate_new_combined(estimate, other, &out.estimate), MISMATCH, "unit size");
    ESTIMATE(sks_estimate_new_combined(estimate, NULL, &out.estimate), NULL, "other estimate");
    ESTIMATE(sks_estimate_new_combined(estimate, estimate, NULL), NULL, "new handle");
    sks_estimate_free(estimate);
    estimate = NULL;
    ESTIMATE(sks_estimate_get_speedup(NULL, baseline, &out.figure), NULL, "NULL");
    ESTIMATE(sks_estimate_new_combined(NULL, baseline, &out.estimate), NULL, "NULL");
    sks_estimate_free(baseline);
    sks_estimate_free(other);
}

void test_guides(void) {
    a_guide_counter_narrows_the_interval();
    a_built_in_guide_times_the_whole_stream();
    a_guide_counter_is_kept_to_the_end();
    more_units_reach_the_precision();
    machines_are_compared_on_the_same_units();
}

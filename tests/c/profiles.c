/* Profiling a stream, timing machines on the profile, and pulling synthetic ops. */
#include "check.h"

enum { LOOPS = 2000, PULLED = 3000 };

/* A loop of two multiplications in one chain. */
static sks_profile *profiled(sks_config *config) {
    const sks_op ops[] = {
        {.pc = 64, .length = 4, .kind = SKS_KIND_MULTIPLY, .sources = {1}, .destinations = {1}},
        {.pc = 68, .length = 4, .kind = SKS_KIND_MULTIPLY, .sources = {1}, .destinations = {1}},
        {.pc = 72, .length = 4, .kind = SKS_KIND_JUMP, .address = 64},
    };
    sks_simulation *simulation;
    sks_profile *profile;
    OK(sks_simulation_new_profiler(config, NULL, &simulation));
    SIMULATION(sks_profile_new(simulation, &out.profile), NO_ESTIMATE, "no instructions");
    for (int i = 0; i < LOOPS; i++) OK(sks_simulation_retire_all(simulation, ops, COUNT(ops)));
    SIMULATION(sks_estimate_new(simulation, &out.estimate), ORDER, "gives a profile");
    OK(sks_profile_new(simulation, &profile));
    sks_simulation_free(simulation);
    return profile;
}

static void estimates(sks_config *config) {
    sks_profile *original = profiled(config), *profile;
    const char *text;
    OK(sks_profile_get_text(original, &text));
    OK(sks_profile_new_from_text(config, text, &profile));
    sks_profile_free(original);

    /* Half of the operands are one op old, and the others two. */
    sks_fit fit = {.size = sizeof fit};
    OK(sks_profile_get_fit(profile, "power_law", &fit));
    CHECK(fabs(fit.alpha - 0.75) < 0.01 && fit.beta == 0 && fabs(fit.rms_error - 0.25) < 0.01);
    REFUSED(sks_profile_get_fit(profile, "line", &fit), ARGUMENT, sks_profile_error(profile), "laws");

    sks_estimate *estimate;
    OK(sks_config_set(config, "latency.multiply", "6"));
    OK(sks_profile_estimate(profile, config, &estimate));
    const sks_summary summary = summary_of(estimate);
    CHECK(fabs(summary.cpi.value - 4) < 0.05 && isnan(summary.cpi.low));
    CHECK(summary.instructions == 3 * LOOPS);
    sks_estimate_free(estimate);

    OK(sks_config_set(config, "l1d.size", "8K"));
    REFUSED(sks_profile_estimate(profile, config, &out.estimate), MISMATCH,
            sks_profile_error(profile), "l1d.size is 8K");
    CONFIG(sks_generator_new(config, profile, &out.generator), MISMATCH, "l1d.size is 8K");
    sks_profile_free(profile);
}

static void pulling(sks_config *config) {
    static sks_synthetic_op whole[PULLED], pieces[PULLED];
    sks_profile *profile;
    sks_generator *one, *other;
    CONFIG(sks_profile_new_from_text(config, "profile = 1\n[[phase]]\nmix.alu = 0.5", &out.profile),
           ARGUMENT, "add up to 0.5");
    OK(sks_profile_new_from_text(config, "profile = 1", &profile));
    OK(sks_generator_new(config, profile, &one));
    OK(sks_generator_new(config, profile, &other));
    sks_profile_free(profile);
    OK(sks_generator_next(one, whole, PULLED));
    for (int i = 0; i < PULLED; i += 3) OK(sks_generator_next(other, pieces + i, 3));
    CHECK(memcmp(whole, pieces, sizeof whole) == 0);
    for (int i = 0; i < PULLED; i++) {
        const sks_synthetic_op *each = &whole[i];
        const bool is_load = each->op.kind == SKS_KIND_LOAD;
        CHECK(each->data == (is_load ? SKS_LEVEL_MEMORY : SKS_LEVEL_L1) && !each->dtlb_miss);
        CHECK(each->fetch == SKS_LEVEL_L1 && each->itlb_miss);
        CHECK((each->verdict == SKS_VERDICT_MISPREDICT) == (each->op.kind == SKS_KIND_BRANCH));
    }
    const char *warning;
    OK(sks_generator_get_warning(one, 0, &warning));
    CHECK(strstr(warning, "alpha cannot exceed"));
    OK(sks_generator_get_warning(one, 1, &warning));
    CHECK(warning == NULL);
    REFUSED(sks_generator_next(one, NULL, 1), NULL, sks_generator_error(one), "ops");
    sks_generator_free(one);
    sks_generator_free(other);
}

void test_profiles(void) {
    sks_config *config = config_with("synthetic.length=30k");
    estimates(config);
    sks_config_free(config);
    config = config_with("workload.load_misses.l1=1 workload.load_misses.l2=1 workload.alpha=0.9 "
                         "workload.fetch_misses.tlb=1 workload.accuracy.direction=0");
    pulling(config);
    sks_config_free(config);
}

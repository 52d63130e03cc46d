/* A program written against version 0.1. It must build with every later header, and run with every
 * later library when it is built with the header beside it. Never change it. */
#include <skipstone.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d\n", __LINE__), exit(1)))
#define OK(call) MUST((call) == SKS_OK)

enum { LENGTH = 60000 };

/* A loop of a multiplication that depends on itself, a load and a branch. */
static sks_op op_at(uint64_t position) {
    const sks_op loop[] = {
        {.pc = 64, .kind = SKS_KIND_MULTIPLY, .length = 4, .sources = {1}, .destinations = {1}},
        {.pc = 68, .kind = SKS_KIND_LOAD, .length = 4, .size = 8, .address = 4096},
        {.pc = 72, .kind = SKS_KIND_BRANCH, .length = 4, .flags = SKS_OP_TAKEN, .address = 64},
    };
    return loop[position % 3];
}

/* The host's instructions take two cycles. */
static sks_simulation *fed(sks_simulation *simulation) {
    sks_step step = {.size = sizeof step};
    for (uint64_t position = 0;;) {
        sks_op ops[8] = {op_at(position)};
        size_t count;
        OK(sks_simulation_step(simulation, &step));
        if (step.phase == SKS_PHASE_REPORT) OK(sks_simulation_report(simulation, 2 * position, NULL, 0));
        else if (step.phase == SKS_PHASE_REPLAY) OK(sks_simulation_replay(simulation, ops, 8, &count));
        else if (position++ == LENGTH) return simulation;
        else if (step.needs_ops) OK(sks_simulation_retire(simulation, ops, NULL));
        else OK(sks_simulation_skip(simulation, 1));
    }
}

/* Frees the estimate. */
static void expect_cpi(sks_estimate *estimate, double cpi) {
    sks_summary summary = {.size = sizeof summary};
    sks_statistic statistic = {.size = sizeof statistic};
    sks_figure figure;
    OK(sks_estimate_get_summary(estimate, &summary));
    OK(sks_estimate_get_statistic(estimate, 0, &statistic));
    OK(sks_estimate_get(estimate, "cycles", &figure));
    MUST(summary.instructions == LENGTH && strcmp(statistic.name, "cycles") == 0);
    MUST(summary.cpi.value > 0.97 * cpi && summary.cpi.value < 1.03 * cpi && figure.value > 0);
    sks_estimate_free(estimate);
}

static void sample(sks_config *config, double cpi) {
    sks_simulation *simulation;
    sks_plan *plan;
    sks_shard *shard;
    sks_estimate *estimate;
    OK(sks_simulation_new_planner(config, NULL, &simulation));
    OK(sks_plan_new(fed(simulation), &plan));
    sks_simulation_free(simulation);
    OK(sks_simulation_new_with_plan(config, plan, &simulation));
    OK(sks_simulation_set_shard(simulation, 0, 1, NULL));
    OK(sks_shard_new(fed(simulation), &shard));
    OK(sks_simulation_merge(simulation, (const sks_shard *[]){shard}, 1, &estimate));
    expect_cpi(estimate, cpi);
    sks_shard_free(shard);
    sks_plan_free(plan);
    sks_simulation_free(simulation);
}

static void model(sks_config *config) {
    sks_simulation *simulation;
    sks_cist *cist;
    sks_profile *profile;
    sks_estimate *estimate;
    OK(sks_simulation_new_compressor(config, NULL, NULL, &simulation));
    OK(sks_cist_new(fed(simulation), &cist));
    OK(sks_cist_estimate(cist, (const sks_config *[]){config}, 1, &estimate));
    expect_cpi(estimate, 1);
    sks_simulation_free(simulation);
    OK(sks_simulation_new_profiler(config, NULL, &simulation));
    OK(sks_profile_new(fed(simulation), &profile));
    OK(sks_profile_estimate(profile, config, &estimate));
    expect_cpi(estimate, 1);
    sks_simulation_free(simulation);
    sks_profile_free(profile);
    sks_cist_free(cist);
}

static void run_two_threads(sks_config *config) {
    sks_multicore *run;
    sks_estimate *estimate;
    sks_turn turn = {.size = sizeof turn};
    OK(sks_multicore_new(config, 2, &run));
    while (OK(sks_multicore_turn(run, &turn)), turn.phase != SKS_PHASE_DONE) {
        const sks_op op = op_at(turn.position);
        if (turn.position < LENGTH / 2) OK(sks_multicore_retire(run, turn.thread, &op));
        else OK(sks_multicore_synchronise(run, turn.thread, SKS_EVENT_EXIT, 0, 0));
    }
    OK(sks_estimate_new_from_multicore(run, &estimate));
    expect_cpi(estimate, 0.5);
    sks_multicore_free(run);
}

int main(void) {
    sks_config *config;
    OK(sks_config_new(SKS_VERSION, &config));
    MUST(sks_config_set(config, "no.key", "1") == SKS_ERROR_UNKNOWN_NAME && *sks_config_error(config));
    OK(sks_config_apply_preset(config, "mesh"));
    run_two_threads(config);
    OK(sks_config_apply_preset(config, "inorder"));
    OK(sks_config_set(config, "latency.multiply", "3"));
    OK(sks_config_set(config, "pipelined.multiply", "true"));
    OK(sks_config_set(config, "synthetic.length", "50k"));
    model(config);
    OK(sks_config_set(config, "sampling.units", "10"));
    sample(config, 1);
    OK(sks_config_set(config, "sampling.timing", "host"));
    OK(sks_config_set(config, "warming.method", "reverse"));
    sample(config, 2);
    sks_config_free(config);
    return 0;
}

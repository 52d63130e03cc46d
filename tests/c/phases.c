/* Basic-block vectors, and the planners that cluster them. */
#include "check.h"

enum { LENGTH = 60000, PHASE = 3000 };

/* Two loops in turn. The first has two thirds of the stream, and the second takes 4 cycles an
 * instruction. */
static bool is_slow(uint64_t position) { return position / PHASE % 3 == 2; }

static void feed(sks_simulation *simulation, uint64_t length) {
    uint64_t cycles = 0;
    for (uint64_t position = 0;; position++) {
        while (step_of(simulation).phase == SKS_PHASE_REPORT)
            OK(sks_simulation_report(simulation, cycles, NULL, 0));
        if (position == length) return;
        uint64_t top = is_slow(position) ? 0x2000 : 0x1000;
        sks_op op = {.pc = top + 4 * (position % 4), .length = 4};
        if (position % 4 == 3) op.kind = SKS_KIND_BRANCH, op.flags = SKS_OP_TAKEN, op.address = top;
        OK(sks_simulation_retire(simulation, &op, NULL));
        cycles += is_slow(position) ? 4 : 1;
    }
}

typedef struct {
    uint64_t numbers[16];
    size_t count;
} entries;

static void note(void *user, uint64_t block, uint64_t instructions, uint8_t is_last) {
    entries *seen = user;
    if (seen->count < COUNT(seen->numbers))
        seen->numbers[seen->count++] = 100000 * block + 10 * instructions + is_last;
}

static void a_collector_hands_out_each_vector_once(void) {
    sks_config *config = config_with("simpoint.interval=4000");
    sks_simulation *simulation;
    entries seen = {{0}, 0};
    const uint64_t wanted[] = {140001, 120000, 220001, 130000, 210001};
    OK(sks_simulation_new_collector(config, &simulation));
    feed(simulation, 13000);
    for (int i = 0; i < 2; i++) OK(sks_simulation_take_vectors(simulation, note, &seen));
    CHECK(seen.count == COUNT(wanted) && memcmp(seen.numbers, wanted, sizeof wanted) == 0);
    SIMULATION(sks_simulation_take_vectors(simulation, NULL, NULL), NULL, "reader");
    SIMULATION(sks_plan_new(simulation, &out.plan), ORDER, "gives vectors");
    CONFIG(sks_simulation_new_collector(config, NULL), NULL, "new handle");
    sks_simulation_free(simulation);
    sks_config_free(config);
}

static void plan_and_follow(const char *settings, int wanted_passes) {
    sks_config *config = config_with(settings);
    sks_simulation *simulation;
    sks_plan *plan;
    int passes = 0;
    OK(sks_config_set(config, "sampling.timing", "host"));
    OK(sks_config_set(config, "sampling.budget", "6000"));
    OK(sks_config_set(config, "sampling.detailed_warmup", "0"));
    CONFIG(sks_simulation_new(config, &out.simulation), CONFIG, "make a plan");
    OK(sks_simulation_new_planner(config, NULL, &simulation));
    for (uint8_t again = 1; again; passes++) {
        feed(simulation, LENGTH);
        if (passes + 1 < wanted_passes)
            SIMULATION(sks_plan_new(simulation, &out.plan), ORDER, "next pass");
        SIMULATION(sks_simulation_next_pass(simulation, NULL), NULL, "again");
        OK(sks_simulation_next_pass(simulation, &again));
    }
    CHECK(passes == wanted_passes);
    SIMULATION(sks_simulation_take_vectors(simulation, note, NULL), ORDER, "not a collector");
    OK(sks_plan_new(simulation, &plan));
    sks_simulation_free(simulation);
    OK(sks_simulation_new_with_plan(config, plan, &simulation));
    feed(simulation, LENGTH);
    sks_estimate *estimate = finish(simulation);
    sks_summary summary = summary_of(estimate);
    /* The stream ends before its seventh slow phase. */
    CHECK(fabs(summary.cpi.value - 1.9) < 1e-9 && summary.cpi.low < summary.cpi.high);
    CHECK(summary.detailed_instructions <= 6000);
    sks_estimate_free(estimate);
    sks_plan_free(plan);
    sks_config_free(config);
}

void test_phases(void) {
    a_collector_hands_out_each_vector_once();
    plan_and_follow("sampling.method=simpoint simpoint.interval=500", 1);
    plan_and_follow("sampling.method=regions", 3);
}

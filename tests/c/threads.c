/* A host with threads and its own timing, by barrier intervals; and misuse of sks_multicore. */
#include "check.h"

enum { THREADS = 3, ROUNDS = 12, SHARDS = 4 };

#define MULTICORE(call, error, cause)                                                              \
    REFUSED_AS(call, SKS_ERROR_##error, sks_multicore_error(multicore), cause)

static uint64_t work(uint64_t thread, uint64_t round) { return 100 + (thread + 1) * round % 7 * 50; }

static sks_turn turn_of(sks_multicore *multicore) {
    sks_turn turn = {.size = sizeof turn};
    OK(sks_multicore_turn(multicore, &turn));
    return turn;
}

/* Makes the reports that are due, and says whether more is wanted. */
static bool goes_on(sks_multicore *multicore, uint64_t cycles) {
    while (turn_of(multicore).phase == SKS_PHASE_REPORT)
        OK(sks_multicore_report(multicore, cycles, NULL, 0));
    return turn_of(multicore).phase != SKS_PHASE_DONE;
}

/* An instruction takes two cycles, and a round as long as its slowest thread. Threads come in the
 * host's own order. Returns the cycles. */
static uint64_t simulate(sks_multicore *multicore) {
    uint64_t cycles = 0;
    for (uint64_t round = 0; round < ROUNDS; round++) {
        uint64_t longest = 0;
        for (size_t thread = THREADS; thread-- > 0;) {
            if (!goes_on(multicore, cycles)) return cycles;
            OK(sks_multicore_skip(multicore, thread, work(thread, round)));
            if (work(thread, round) > longest) longest = work(thread, round);
            OK(sks_multicore_synchronise(multicore, thread, SKS_EVENT_BARRIER, 0xb0, THREADS));
        }
        cycles += 2 * longest;
    }
    for (size_t thread = 0; thread < THREADS && goes_on(multicore, cycles); thread++)
        OK(sks_multicore_synchronise(multicore, thread, SKS_EVENT_EXIT, 0, 0));
    CHECK(!goes_on(multicore, cycles));
    return cycles;
}

static void the_intervals_of_a_host_add_up_to_its_run(void) {
    sks_config *config = config_with("sampling.timing=host barriers.warmup=400 barriers.interval=900");
    sks_multicore *multicore;
    sks_plan *plan;
    sks_shard *shards[SHARDS];
    const sks_shard *given[SHARDS];
    sks_estimate *estimate;
    sks_figure cycles;
    OK(sks_multicore_new_planner(config, THREADS, &multicore));
    const uint64_t truth = simulate(multicore);
    OK(sks_plan_new_from_multicore(multicore, &plan));
    for (size_t index = 0; index < SHARDS; index++) {
        sks_multicore_free(multicore);
        OK(sks_multicore_new_with_plan(config, plan, index, SHARDS, &multicore));
        simulate(multicore);
        OK(sks_shard_new_from_multicore(multicore, &shards[index]));
        given[SHARDS - 1 - index] = shards[index];
    }
    MULTICORE(sks_estimate_new_from_multicore(multicore, &out.estimate), ORDER, "merged");
    MULTICORE(sks_multicore_merge(multicore, given, 3, &out.estimate), MISMATCH, "0/4 is missing");
    OK(sks_multicore_merge(multicore, given, SHARDS, &estimate));
    OK(sks_estimate_get(estimate, "cycles", &cycles));
    CHECK(cycles.value == (double)truth && summary_of(estimate).units > SHARDS);
    const char *warning = "";
    OK(sks_estimate_get_warning(estimate, 0, &warning));
    CHECK(strstr(warning, "to warm the host's caches"));
    given[0] = given[1];
    MULTICORE(sks_multicore_merge(multicore, given, SHARDS, &out.estimate), MISMATCH, "twice");
    given[0] = NULL;
    MULTICORE(sks_multicore_merge(multicore, given, SHARDS, &out.estimate), NULL, "a shard");
    for (size_t index = 0; index < SHARDS; index++) sks_shard_free(shards[index]);
    sks_estimate_free(estimate);
    sks_multicore_free(multicore);
    sks_plan_free(plan);
    sks_config_free(config);
}

static void misuse_is_refused(void) {
    sks_config *config = config_with("");
    sks_multicore *multicore;
    const sks_op op = {.pc = 64, .length = 4};
    CONFIG(sks_multicore_new(config, 2, &out.multicore), CONFIG, "preset mesh");
    CONFIG(sks_shard_new_from_json(config, "{}", &out.shard), MISMATCH, "not a Skipstone shard");
    OK(sks_config_apply_preset(config, "mesh"));
    OK(sks_config_set(config, "mesh.cores", "2"));
    CONFIG(sks_multicore_new(config, 3, &out.multicore), CONFIG, "a core of its own");
    CONFIG(sks_multicore_new(config, 0, &out.multicore), ARGUMENT, "0 threads");
    CONFIG(sks_multicore_new_with_plan(config, NULL, 0, 1, &out.multicore), NULL, "plan");
    OK(sks_multicore_new(config, 2, &multicore));
    MULTICORE(sks_multicore_retire(multicore, 1, &op), ORDER, "turn of thread 0");
    MULTICORE(sks_multicore_retire(multicore, 2, &op), ARGUMENT, "no thread 2");
    MULTICORE(sks_multicore_skip(multicore, 0, 1), ORDER, "needs the ops");
    MULTICORE(sks_multicore_execute(multicore, 0, 0, &(uint32_t){5}, 1, NULL, 0, 0, &out.extent),
              ARGUMENT, "not registered");
    MULTICORE(sks_multicore_synchronise(multicore, 0, 6, 0, 0), ARGUMENT, "sks_event");
    MULTICORE(sks_multicore_synchronise(multicore, 0, SKS_EVENT_UNLOCK, 9, 0), ARGUMENT, "hold");
    MULTICORE(sks_multicore_report(multicore, 1, NULL, 0), ORDER, "sampling.timing");
    MULTICORE(sks_estimate_new_from_multicore(multicore, &out.estimate), ORDER, "not done");
    OK(sks_multicore_synchronise(multicore, 0, SKS_EVENT_WAIT, 9, 0));
    OK(sks_multicore_synchronise(multicore, 1, SKS_EVENT_BARRIER, 9, 2));
    out.turn.size = sizeof out.turn;
    MULTICORE(sks_multicore_turn(multicore, &out.turn), ARGUMENT, "deadlock");
    sks_multicore_free(multicore);
    sks_multicore_free(NULL);
    sks_shard_free(NULL);
    sks_config_free(config);
}

void test_threads(void) {
    the_intervals_of_a_host_add_up_to_its_run();
    misuse_is_refused();
}

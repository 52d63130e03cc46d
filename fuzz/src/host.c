/* A host that makes whichever calls its bytes say, with handles that may be NULL or of any kind. */
#include <skipstone.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) (array)[byte() % COUNT(array)]

static const uint8_t *next, *end;

static struct {
    sks_config *config[2];
    sks_simulation *simulation[2];
    sks_multicore *multicore[2];
    sks_estimate *estimate[2];
    sks_plan *plan[2];
    sks_shard *shard[2];
    sks_cist *cist[2];
    sks_profile *profile[2];
    sks_generator *generator[2];
    sks_cache *cache[2];
    sks_predictor *predictor[2];
    uint64_t clock;
    uint8_t checkpoint[1 << 16];
    size_t checkpoint_size;
} own;

/* Keys and values in turn. The first keep machines and streams small. */
static const char *const USUAL[][2] = {
    {"l1i.size", "1K"}, {"l1d.size", "1K"}, {"l2.size", "4K"}, {"branch.entries", "64"},
    {"branch.history", "3"}, {"btb.entries", "16"}, {"sampling.units", "4"},
    {"sampling.unit_size", "8"}, {"sampling.detailed_warmup", "4"}, {"warming.log_entries", "50"},
    {"synthetic.length", "100"}, {"simpoint.interval", "20"}, {"simpoint.max_k", "3"},
    {"guide.candidates", "50"}, {"regimen.clusters", "40"}, {"regimen.steps", "2"},
    {"barriers.warmup", "10"}, {"cist.trial", "50"},
};
static const char *const CHANGES[][2] = {
    {"sampling.method", "full"}, {"sampling.method", "random"}, {"sampling.method", "guided"},
    {"sampling.method", "regimen"}, {"sampling.method", "simpoint"}, {"sampling.method", "regions"},
    {"sampling.method", "barriers"}, {"sampling.timing", "host"}, {"warming.method", "reverse"},
    {"warming.method", "fresh"}, {"warming.method", "stale"}, {"warming.method", "fixed"},
    {"warming.method", "mrrl"}, {"warming.method", "blrl"}, {"warming.method", "checkpoints"},
    {"checkpoint.save", "true"}, {"sampling.length", "300"}, {"sampling.length", "4000000T"},
    {"sampling.units", "1"}, {"sampling.units", "32"}, {"sampling.unit_size", "1"},
    {"sampling.detailed_warmup", "0"}, {"sampling.period", "40"}, {"sampling.error", "5"},
    {"sampling.budget", "100"}, {"sampling.seed", "2"}, {"core.kind", "in-order"},
    {"l1d.policy", "srrip"}, {"prefetcher.kind", "stride"}, {"branch.predictor", "hybrid"},
    {"barriers.lookback", "15"}, {"barriers.timestamps", "false"}, {"limits.objects", "2"},
    {"synthetic.model", "hybrid"}, {"guide.events", "false"}, {"limits.block_ops", "9"},
};
static const char *const NAMES[] = {"cycles", "l1d.misses", "own", "other", "", "\xff", "power_law",
                                    "l1d", "l2", NULL};

static uint8_t byte(void) { return next < end ? *next++ : 0; }

/* Mostly small, and sometimes near a power of two. */
static uint64_t number(void) {
    const uint8_t first = byte();
    return first < 192 ? first : ((uint64_t)2 << first % 64) - 2 + byte() % 4;
}

static sks_status must(sks_status status, int line) {
    if (status == SKS_ERROR_INTERNAL) {
        fprintf(stderr, "host.c:%d met an internal error:\n", line);
        for (int slot = 0; slot < 2; slot++)
            fprintf(stderr, "%s\n%s\n%s\n%s\n", sks_config_error(own.config[slot]),
                    sks_simulation_error(own.simulation[slot]), sks_estimate_error(own.estimate[slot]),
                    sks_multicore_error(own.multicore[slot]));
        abort();
    }
    return status;
}

#define TRY(call) must(call, __LINE__)
#define CALL(call) (TRY(call) == SKS_OK)
#define READS(call) \
    (status = call, status == SKS_OK || status == SKS_ERROR_MEMORY ? status : SKS_ERROR_INTERNAL)
/* `call` writes to `made`, which then takes the place of a handle. */
#define MAKE(type, call)                                                                           \
    do {                                                                                           \
        sks_##type *made;                                                                          \
        if (CALL(call)) sks_##type##_free(own.type[slot]), own.type[slot] = made;                  \
    } while (0)

static sks_op any_op(void) {
    sks_op op = {.kind = byte() % 19};
    const uint8_t bits = byte();
    op.flags = bits & 3, op.length = bits >> 2 & 15, op.sources[0] = op.destinations[1] = bits >> 6;
    op.pc = number(), op.address = number(), op.size = byte();
    return op;
}

/* A loop of a load, a store and a branch. */
static sks_op loop_op(uint64_t position) {
    const uint8_t kinds[] = {SKS_KIND_LOAD, SKS_KIND_STORE, SKS_KIND_BRANCH};
    const sks_op op = {.pc = 56 + position % 3 * 4, .length = 4, .kind = kinds[position % 3], .size = 8,
                       .address = position % 3 == 2 ? 56 : position * position % 97 * 64,
                       .flags = position % 3 == 2, .sources = {1}, .destinations = {position % 3 == 0}};
    return op;
}

static void report(sks_simulation *simulation) {
    const uint64_t counters[] = {own.clock, own.clock / 3};
    for (size_t count = 0; count < 3; count++)
        if (CALL(sks_simulation_report(simulation, own.clock + own.clock / 7, counters, count))) return;
}

/* Does as a proper host for a while. */
static void follow_steps(sks_simulation *simulation, unsigned steps) {
    sks_step step = {.size = sizeof step};
    while (steps-- && CALL(sks_simulation_step(simulation, &step))) {
        sks_op ops[8] = {loop_op(own.clock++)};
        const uint8_t *bytes;
        size_t size;
        if (step.phase == SKS_PHASE_REPORT) report(simulation);
        else if (step.phase == SKS_PHASE_REPLAY) TRY(sks_simulation_replay(simulation, ops, 8, &size));
        else if (step.phase != SKS_PHASE_CHECKPOINT) TRY(sks_simulation_retire(simulation, ops, NULL));
        else if (!CALL(sks_simulation_save_checkpoint(simulation, &bytes, &size)))
            TRY(sks_simulation_load_checkpoint(simulation, own.checkpoint, own.checkpoint_size));
        else if (size <= sizeof own.checkpoint) memcpy(own.checkpoint, bytes, own.checkpoint_size = size);
    }
}

/* Two threads meet after each 20 instructions, three times. */
static void follow_turns(sks_multicore *run, unsigned turns) {
    sks_turn turn = {.size = sizeof turn};
    while (turns-- && CALL(sks_multicore_turn(run, &turn)) && turn.phase != SKS_PHASE_DONE) {
        const sks_op op = loop_op(turn.position);
        if (turn.phase == SKS_PHASE_REPORT) TRY(sks_multicore_report(run, ++own.clock, NULL, 0));
        else if (turn.position < 20 * (turn.events + 1)) TRY(sks_multicore_retire(run, turn.thread, &op));
        else TRY(sks_multicore_synchronise(run, turn.thread, turn.events < 3 ? 0 : SKS_EVENT_EXIT, 1, 2));
    }
}

static void ignore(void *user, uint64_t block, uint64_t instructions, uint8_t is_last) {
    (void)user, (void)block, (void)instructions, (void)is_last;
}

static void make_call(void) {
    const uint8_t which = byte(), slot = which >> 7, other = byte() % 2;
    sks_config *const config = own.config[slot];
    sks_simulation *const simulation = own.simulation[slot];
    sks_multicore *const run = own.multicore[slot];
    sks_estimate *const estimate = own.estimate[slot];
    sks_plan *const plan = own.plan[other];
    const sks_shard *const shards[] = {own.shard[0], own.shard[1]};
    const uint64_t a = number(), b = number(), words[] = {a, b, a + b, a * b};
    const uint32_t blocks[] = {(uint32_t)a % 4, (uint32_t)b % 4};
    sks_op ops[3] = {loop_op(0), loop_op(1), loop_op(2)};
    sks_synthetic_op drawn[4];
    sks_summary summary = {.size = sizeof summary};
    sks_statistic statistic = {.size = sizeof statistic};
    sks_lookup lookup = {.size = sizeof lookup};
    sks_skew skew = {.size = sizeof skew};
    sks_fit fit = {.size = sizeof fit};
    sks_figure figure;
    sks_extent extent;
    sks_verdict verdict;
    const char *text;
    const uint8_t *bytes;
    double real;
    size_t size;
    uint32_t id;
    uint8_t again;
    sks_status status;
    switch (which % 128 % 50) {
    case 0:
        TRY(sks_config_set(config, CHANGES[a % COUNT(CHANGES)][0], CHANGES[a % COUNT(CHANGES)][1]));
        break;
    case 1: MAKE(simulation, sks_simulation_new(config, &made)); break;
    case 2: MAKE(simulation, sks_simulation_new_planner(config, plan, &made)); break;
    case 3: MAKE(simulation, sks_simulation_new_with_plan(config, plan, &made)); break;
    case 4: MAKE(simulation, sks_simulation_new_collector(config, &made)); break;
    case 5: MAKE(simulation, sks_simulation_new_compressor(config, NULL, NULL, &made)); break;
    case 6: MAKE(simulation, sks_simulation_new_profiler(config, plan, &made)); break;
    case 7: follow_steps(simulation, a % 2 ? 300 : (unsigned)b % 256); break;
    case 8: ops[0] = any_op(), TRY(sks_simulation_retire(simulation, ops, NULL)); break;
    case 9: ops[a % 3] = any_op(), TRY(sks_simulation_retire_all(simulation, ops, b % 4)); break;
    case 10:
        if (other) ops[a % 3] = any_op();
        TRY(sks_simulation_register_block(simulation, ops, b % 4, &id));
        TRY(sks_multicore_register_block(run, ops, b % 4, &id));
        break;
    case 11: TRY(sks_simulation_execute(simulation, blocks, 1 + other, words, byte() % 5, b)); break;
    case 12: TRY(sks_simulation_skip(simulation, a)); break;
    case 13: TRY(sks_simulation_report(simulation, a, words + 1, byte() % 4)); break;
    case 14:
        TRY((other ? sks_simulation_add_counter : sks_simulation_add_guide_counter)(simulation, PICK(NAMES)));
        break;
    case 15: TRY(sks_simulation_set_guide(simulation, own.config[other])); break;
    case 16: TRY(sks_simulation_add_organisation(simulation, own.config[other])); break;
    case 17: TRY(sks_simulation_set_shard(simulation, a, b, &size)); break;
    case 18: TRY(sks_simulation_replay(simulation, ops, a % 4, &size)); break;
    case 19: TRY(sks_simulation_load_checkpoint(simulation, own.checkpoint, own.checkpoint_size)); break;
    case 20: TRY(sks_simulation_take_vectors(simulation, other ? ignore : NULL, NULL)); break;
    case 21: TRY(sks_simulation_next_pass(simulation, &again)); break;
    case 22: report(simulation); MAKE(estimate, sks_estimate_new(simulation, &made)); break;
    case 23: MAKE(plan, sks_plan_new(simulation, &made)); break;
    case 24: MAKE(shard, sks_shard_new(simulation, &made)); break;
    case 25: MAKE(cist, sks_cist_new(simulation, &made)); break;
    case 26: MAKE(profile, sks_profile_new(simulation, &made)); break;
    case 27: MAKE(estimate, sks_simulation_merge(simulation, shards, a % 3, &made)); break;
    case 28: MAKE(estimate, sks_estimate_new_combined(estimate, own.estimate[other], &made)); break;
    case 29:
        TRY(sks_estimate_get_summary(estimate, &summary));
        TRY(sks_estimate_get_speedup(estimate, own.estimate[other], &figure));
        TRY(sks_estimate_get_ratio(estimate, NAMES[a % COUNT(NAMES)], PICK(NAMES), &figure));
        TRY(sks_estimate_get(estimate, PICK(NAMES), &figure));
        TRY(sks_estimate_get_statistic(estimate, a, &statistic));
        TRY(sks_estimate_get_warning(estimate, b, &text));
        break;
    /* What the library has written, it must read. */
    case 30:
        if (CALL(sks_plan_get_json(plan, &text)))
            MAKE(plan, READS(sks_plan_new_from_json(config, text, &made)));
        TRY(sks_plan_get_speedup(own.plan[slot], a, &real));
        break;
    case 31:
        if (CALL(sks_shard_get_json(own.shard[other], &text)))
            MAKE(shard, READS(sks_shard_new_from_json(config, text, &made)));
        break;
    case 32:
        if (CALL(sks_cist_get_bytes(own.cist[other], &bytes, &size)))
            MAKE(cist, READS(sks_cist_new_from_bytes(config, bytes, size, &made)));
        break;
    case 33:
        if (CALL(sks_profile_get_text(own.profile[other], &text)))
            MAKE(profile, READS(sks_profile_new_from_text(config, text, &made)));
        TRY(sks_profile_get_fit(own.profile[slot], PICK(NAMES), &fit));
        break;
    case 34:
        MAKE(estimate, sks_cist_estimate(own.cist[other], (const sks_config *[]){config}, 1, &made));
        break;
    case 35: MAKE(estimate, sks_profile_estimate(own.profile[other], config, &made)); break;
    case 36:
        MAKE(generator, sks_generator_new(config, own.profile[other], &made));
        TRY(sks_generator_next(own.generator[slot], drawn, a % 5));
        break;
    case 37:
        if (other) MAKE(cache, sks_cache_new(config, PICK(NAMES), &made));
        TRY(sks_cache_access(own.cache[slot], a, (uint32_t)b, &lookup));
        break;
    case 38:
        if (other) MAKE(predictor, sks_predictor_new(config, &made));
        ops[0] = any_op(), TRY(sks_predictor_resolve(own.predictor[slot], ops, &verdict));
        break;
    case 39:
        MAKE(multicore, (other ? sks_multicore_new : sks_multicore_new_planner)(
                            own.config[1], a % 2 ? 2 : b, &made));
        break;
    case 40: MAKE(multicore, sks_multicore_new_with_plan(own.config[1], plan, a, b, &made)); break;
    case 41: MAKE(multicore, sks_multicore_new_skew_pass(run, &made)); break;
    case 42: follow_turns(run, a % 2 ? 600 : (unsigned)b % 256); break;
    case 43: ops[0] = any_op(), TRY(sks_multicore_retire(run, a, ops)); break;
    case 44: TRY(sks_multicore_execute(run, other, a, blocks, 2, words, byte() % 5, b, &extent)); break;
    case 45: TRY(sks_multicore_skip(run, a, b)); break;
    case 46: TRY(sks_multicore_synchronise(run, other, byte() % 7, a, (uint32_t)b)); break;
    case 47:
        TRY(other ? sks_multicore_add_counter(run, PICK(NAMES)) : sks_multicore_report(run, a, words, b % 3));
        break;
    case 48:
        MAKE(plan, sks_plan_new_from_multicore(run, &made));
        MAKE(shard, sks_shard_new_from_multicore(run, &made));
        MAKE(estimate, sks_estimate_new_from_multicore(run, &made));
        TRY(sks_multicore_get_skew(run, a, &skew));
        break;
    default: MAKE(estimate, sks_multicore_merge(run, shards, a % 3, &made));
    }
}

void make_calls(const uint8_t *bytes, size_t size) {
    next = bytes, end = bytes + size;
    memset(&own, 0, sizeof own);
    for (int slot = 0; slot < 2; slot++) {
        MAKE(config, sks_config_new(SKS_VERSION, &made));
        if (!CALL(sks_config_apply_preset(own.config[slot], slot ? "mesh" : "ooo4"))) abort();
        for (size_t key = 0; key < COUNT(USUAL); key++)
            if (!CALL(sks_config_set(own.config[slot], USUAL[key][0], USUAL[key][1]))) abort();
    }
    for (int calls = 0; next < end && calls < 40; calls++) make_call();
    for (int slot = 0; slot < 2; slot++) {
        sks_config_free(own.config[slot]), sks_simulation_free(own.simulation[slot]);
        sks_multicore_free(own.multicore[slot]), sks_estimate_free(own.estimate[slot]);
        sks_plan_free(own.plan[slot]), sks_shard_free(own.shard[slot]), sks_cist_free(own.cist[slot]);
        sks_profile_free(own.profile[slot]), sks_generator_free(own.generator[slot]);
        sks_cache_free(own.cache[slot]), sks_predictor_free(own.predictor[slot]);
    }
}

/* Each way of sampling and warming, on a machine and a stream small enough to run many times. */
#include "scenarios.h"

enum { LENGTH = 1200, UNITS = 4 };

/* Keys and their values in turn. */
#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

static uint64_t results;
static struct {
    uint8_t bytes[1 << 16];
    size_t size;
} checkpoints[UNITS];

static void hash(const void *bytes, size_t size) {
    for (const uint8_t *byte = bytes; size--; byte++) results = results * 1000003 + *byte;
}

static void hash_text(const char *text) {
    while (*text) hash(text++, 1);
}

static void set(sks_config *config, const char *const *keys) {
    for (; *keys; keys += 2) TRY(sks_config_set(config, keys[0], keys[1]));
}

static sks_config *config_with(const char *preset, const char *const *keys) {
    sks_config *config;
    TRY(sks_config_new(SKS_VERSION, &config));
    TRY(sks_config_apply_preset(config, preset));
    set(config, KEYS("l1i.size", "2K", "l1d.size", "3K", "l1d.ways", "3", "l2.size", "16K",
                     "l3.size", "0", "branch.entries", "256", "btb.entries", "16",
                     "sampling.length", "1200", "sampling.units", "4", "sampling.unit_size", "6",
                     "sampling.detailed_warmup", "0", "warming.log_entries", "500",
                     "branch.history", "4", "guide.candidates", "200"));
    set(config, keys);
    return config;
}

/* A loop of a load and a branch. */
static sks_op op_at(uint64_t position) {
    if (position % 2)
        return (sks_op){.pc = 68, .length = 4, .kind = SKS_KIND_BRANCH, .flags = SKS_OP_TAKEN,
                        .address = 64};
    return (sks_op){.pc = 64, .length = 4, .kind = SKS_KIND_LOAD, .size = 8,
                    .address = 64 * (position * position % 101)};
}

enum { HOST_TIMING = 1, SAVES = 2, MAY_FALL_BACK = 4 };

static void feed(sks_simulation *simulation, int flags) {
    size_t unit = 0, count;
    for (uint64_t position = 0;;) {
        sks_step step = {.size = sizeof step};
        sks_op ops[16];
        const uint64_t counters[] = {position, position * position};
        if (flags & HOST_TIMING)
            TRY(sks_simulation_report(simulation, 2 * position + counters[1] / 99, counters, 2));
        TRY(sks_simulation_step(simulation, &step));
        if (step.phase == SKS_PHASE_REPORT) continue;
        if (step.phase == SKS_PHASE_REPLAY) {
            TRY(sks_simulation_replay(simulation, ops, 16, &count));
            hash(ops, count * sizeof *ops);
        } else if (step.phase == SKS_PHASE_CHECKPOINT && flags & SAVES) {
            const uint8_t *bytes;
            TRY(sks_simulation_save_checkpoint(simulation, &bytes, &count));
            if (unit == UNITS || count > sizeof checkpoints->bytes) leave(2);
            hash(__builtin_memcpy(checkpoints[unit].bytes, bytes, count), count);
            checkpoints[unit++].size = count;
        } else if (step.phase == SKS_PHASE_CHECKPOINT) {
            TRY(sks_simulation_load_checkpoint(simulation, checkpoints[unit].bytes,
                                               checkpoints[unit].size));
            unit++;
        } else if (position == LENGTH) {
            return;
        } else {
            ops[0] = op_at(position++);
            sks_status status = sks_simulation_retire(simulation, ops, NULL);
            /* A reuse profile that cannot grow warms the whole gap, and a CIST stops. */
            if (flags & MAY_FALL_BACK) allow_fallback();
            must_repeat(status, "sks_simulation_retire");
        }
    }
}

static void hash_estimate(sks_estimate *estimate) {
    sks_summary summary = {.size = sizeof summary};
    sks_statistic statistic = {.size = sizeof statistic};
    const char *warning;
    TRY(sks_estimate_get_summary(estimate, &summary));
    hash(&summary.cpi, sizeof summary.cpi);
    for (size_t i = 0; i < summary.statistics; i++) {
        TRY(sks_estimate_get_statistic(estimate, i, &statistic));
        hash(&statistic.figure, sizeof statistic.figure);
    }
    for (size_t i = 0; i < summary.warnings; i++) {
        TRY(sks_estimate_get_warning(estimate, i, &warning));
        hash_text(warning);
    }
}

/* Frees the simulation. */
static sks_estimate *finish(sks_simulation *simulation, int flags) {
    sks_estimate *estimate;
    feed(simulation, flags);
    TRY(sks_estimate_new(simulation, &estimate));
    sks_simulation_free(simulation);
    hash_estimate(estimate);
    return estimate;
}

static sks_estimate *sample(const char *preset, const char *const *keys, int flags) {
    sks_config *config = config_with(preset, keys);
    sks_simulation *simulation;
    TRY(sks_simulation_new(config, &simulation));
    sks_config_free(config);
    if (flags & HOST_TIMING) {
        TRY(sks_simulation_add_counter(simulation, "line"));
        TRY(sks_simulation_add_guide_counter(simulation, "square"));
    }
    return finish(simulation, flags);
}

static void use_models(void) {
    sks_config *config =
        config_with("modern", KEYS("sampling.method", "guided", "sampling.units", "30"));
    sks_cache *cache;
    sks_predictor *predictor;
    sks_simulation *simulation;
    const sks_op block[] = {op_at(0), op_at(1)};
    uint32_t id;
    TRY(sks_cache_new(config, "l1d", &cache));
    TRY(sks_predictor_new(config, &predictor));
    TRY(sks_simulation_new(config, &simulation));
    TRY(sks_simulation_set_guide(simulation, config));
    for (int i = 0; i < 10; i++) {
        TRY(sks_simulation_register_block(simulation, block, 2, &id));
        hash(&id, sizeof id);
    }
    TRY(sks_simulation_execute(simulation, &id, 1, &block->address, 1, 64));
    sks_estimate_free(finish(simulation, 0));
    sks_predictor_free(predictor);
    sks_cache_free(cache);
    sks_config_free(config);
}

static void compare_and_combine(void) {
    sks_estimate *one = sample("inorder", KEYS("sampling.method", "random"), 0), *both;
    sks_estimate *other =
        sample("inorder", KEYS("sampling.method", "random", "sampling.seed", "2"), 0);
    sks_figure figures[2];
    TRY(sks_estimate_new_combined(one, other, &both));
    TRY(sks_estimate_get_speedup(one, one, &figures[0]));
    TRY(sks_estimate_get_ratio(both, "l1d.misses", "l1d.accesses", &figures[1]));
    hash(figures, sizeof figures);
    hash_estimate(both);
    sks_estimate_free(one);
    sks_estimate_free(other);
    sks_estimate_free(both);
}

/* By way of its JSON. Frees the plan. */
static void follow(sks_config *config, sks_plan *plan) {
    sks_simulation *simulation;
    sks_plan *copy;
    const char *json;
    TRY(sks_plan_get_json(plan, &json));
    hash_text(json);
    TRY(sks_plan_new_from_json(config, json, &copy));
    TRY(sks_simulation_new_with_plan(config, copy, &simulation));
    sks_estimate_free(finish(simulation, 0));
    sks_plan_free(plan);
    sks_plan_free(copy);
}

static void plan_and_follow(const char *const *keys, int flags) {
    sks_config *config = config_with("ooo4", keys);
    sks_simulation *simulation;
    sks_plan *plan;
    TRY(sks_simulation_new_planner(config, NULL, &simulation));
    feed(simulation, flags);
    TRY(sks_plan_new(simulation, &plan));
    sks_simulation_free(simulation);
    follow(config, plan);
    sks_config_free(config);
}

static void compress(void) {
    sks_config *config = config_with("inorder", KEYS("cist.trial", "100"));
    const sks_config *machines[] = {config, config};
    sks_simulation *simulation;
    sks_cist *cist, *copy;
    sks_estimate *estimates[2];
    const uint8_t *bytes;
    size_t size;
    TRY(sks_simulation_new_compressor(config, NULL, NULL, &simulation));
    set(config, KEYS("l1d.policy", "fifo"));
    TRY(sks_simulation_add_organisation(simulation, config));
    feed(simulation, MAY_FALL_BACK);
    TRY(sks_cist_new(simulation, &cist));
    sks_simulation_free(simulation);
    TRY(sks_cist_get_bytes(cist, &bytes, &size));
    TRY(sks_cist_new_from_bytes(config, bytes, size, &copy));
    TRY(sks_cist_estimate(copy, machines, 2, estimates));
    for (int i = 0; i < 2; i++) {
        hash_estimate(estimates[i]);
        sks_estimate_free(estimates[i]);
    }
    sks_cist_free(cist);
    sks_cist_free(copy);
    sks_config_free(config);
}

static void synthesize(void) {
    sks_config *config = config_with("ooo4", KEYS("synthetic.length", "100"));
    sks_simulation *simulation;
    sks_profile *profile, *copy;
    sks_generator *generator;
    sks_estimate *estimate;
    sks_synthetic_op op;
    const char *text;
    TRY(sks_simulation_new_profiler(config, NULL, &simulation));
    feed(simulation, MAY_FALL_BACK);
    TRY(sks_profile_new(simulation, &profile));
    sks_simulation_free(simulation);
    TRY(sks_profile_get_text(profile, &text));
    TRY(sks_profile_new_from_text(config, text, &copy));
    TRY(sks_profile_estimate(copy, config, &estimate));
    TRY(sks_generator_new(config, copy, &generator));
    TRY(sks_generator_next(generator, &op, 1));
    hash(&op, sizeof op);
    hash_estimate(estimate);
    sks_generator_free(generator);
    sks_estimate_free(estimate);
    sks_profile_free(profile);
    sks_profile_free(copy);
    sks_config_free(config);
}

static void hash_entry(void *user, uint64_t block, uint64_t instructions, uint8_t is_last) {
    (void)user;
    hash(&(uint64_t){block * instructions + is_last}, sizeof(uint64_t));
}

/* A collector whose hooks were refused memory has stopped, and says so when it is next asked. */
static bool has_stopped(sks_status status) {
    if (status == SKS_OK) return false;
    if (status != SKS_ERROR_MEMORY || !has_fallen_back()) leave(3);
    return true;
}

static void collect(void) {
    sks_config *config = config_with("ooo4", KEYS("simpoint.interval", "400"));
    sks_simulation *simulation;
    TRY(sks_simulation_new_collector(config, &simulation));
    feed(simulation, MAY_FALL_BACK);
    has_stopped(sks_simulation_take_vectors(simulation, hash_entry, NULL));
    sks_simulation_free(simulation);
    sks_config_free(config);
}

/* A call that is refused memory is made again. Only a planner that has stopped fails without that. */
static bool end_pass(sks_simulation *planner, uint8_t *again, sks_plan **plan) {
    for (;;) {
        sks_status status = sks_simulation_next_pass(planner, again);
        /* Ending the last region may be what stops it. */
        if (status == SKS_ERROR_MEMORY && was_refused()) {
            allow_fallback();
            continue;
        }
        if (status == SKS_OK && !*again) status = sks_plan_new(planner, plan);
        if (status != SKS_OK && !was_refused()) return !has_stopped(status);
        if (!must_repeat(status, "the end of a pass")) return true;
    }
}

static void cluster(const char *const *keys) {
    sks_config *config = config_with("ooo4", keys);
    sks_simulation *simulation;
    sks_plan *plan = NULL;
    uint8_t again = 1;
    TRY(sks_simulation_new_planner(config, NULL, &simulation));
    do feed(simulation, MAY_FALL_BACK);
    while (end_pass(simulation, &again, &plan) && again);
    sks_simulation_free(simulation);
    if (plan) follow(config, plan);
    sks_config_free(config);
}

static void merge_shards(void) {
    sks_config *config = config_with("ooo4", KEYS("sampling.seed", "3"));
    sks_simulation *simulation;
    sks_shard *shard, *copy;
    sks_estimate *estimate;
    const char *json;
    TRY(sks_simulation_new(config, &simulation));
    TRY(sks_simulation_set_shard(simulation, 0, 1, NULL));
    feed(simulation, 0);
    TRY(sks_shard_new(simulation, &shard));
    TRY(sks_shard_get_json(shard, &json));
    TRY(sks_shard_new_from_json(config, json, &copy));
    TRY(sks_simulation_merge(simulation, (const sks_shard *[]){copy}, 1, &estimate));
    hash_estimate(estimate);
    sks_estimate_free(estimate);
    sks_shard_free(shard);
    sks_shard_free(copy);
    sks_simulation_free(simulation);
    sks_config_free(config);
}

/* Two threads meet after each 50 instructions. Says whether it came to its end: one that is refused
 * memory between its calls stops. */
static bool take_turns(sks_multicore *run) {
    for (sks_turn turn = {.size = sizeof turn};;) {
        if (has_stopped(sks_multicore_turn(run, &turn))) return false;
        if (turn.phase == SKS_PHASE_DONE) return true;
        const sks_op op = op_at(turn.position);
        const sks_event event = turn.events == 3 ? SKS_EVENT_EXIT : SKS_EVENT_BARRIER;
        const bool meets = turn.events == 3 || turn.position == 50 * (turn.events + 1);
        const sks_status status = meets ? sks_multicore_synchronise(run, turn.thread, event, 1, 2)
                                        : sks_multicore_retire(run, turn.thread, &op);
        if (status == SKS_OK) allow_fallback();
        must_repeat(status, "a thread's turn");
    }
}

static void run_threads(void) {
    sks_config *config = config_with("mesh", KEYS("barriers.warmup", "20", "sampling.length", "0"));
    sks_multicore *planner, *run;
    sks_plan *plan;
    sks_estimate *estimate;
    TRY(sks_multicore_new_planner(config, 2, &planner));
    if (!take_turns(planner)) leave(4);
    TRY(sks_plan_new_from_multicore(planner, &plan));
    TRY(sks_multicore_new_with_plan(config, plan, 0, 1, &run));
    if (take_turns(run)) {
        TRY(sks_estimate_new_from_multicore(run, &estimate));
        hash_estimate(estimate);
        sks_estimate_free(estimate);
    }
    sks_multicore_free(run);
    sks_multicore_free(planner);
    sks_plan_free(plan);
    sks_config_free(config);
}

#define HOST "sampling.timing", "host"

static void sample_in_each_way(void) {
    sks_estimate_free(sample("ooo4", KEYS("sampling.method", "full"), 0));
    sks_estimate_free(sample("ooo4", KEYS("warming.method", "reverse", "sampling.length", "0"), 0));
    sks_estimate_free(sample(
        "ooo4", KEYS(HOST, "sampling.method", "guided", "sampling.units", "60"), HOST_TIMING));
}

static void save_and_load(void) {
    sks_estimate_free(sample("ooo4", KEYS("checkpoint.save", "true"), SAVES));
    sks_estimate_free(sample("ooo4", KEYS("warming.method", "checkpoints"), 0));
    sks_estimate_free(
        sample("ooo4", KEYS(HOST, "checkpoint.save", "true", "checkpoint.branches", "50"),
               HOST_TIMING | SAVES));
    sks_estimate_free(sample("ooo4", KEYS(HOST, "warming.method", "checkpoints"), HOST_TIMING));
}

static void plan_in_each_way(void) {
    plan_and_follow(KEYS("sampling.method", "guided", "sampling.units", "40"), 0);
    plan_and_follow(KEYS("sampling.method", "regimen", "regimen.clusters", "60", "regimen.steps",
                         "2", "sampling.error", "90", "sampling.units", "30"), 0);
    plan_and_follow(KEYS("warming.method", "mrrl"), MAY_FALL_BACK);
}

static void find_phases(void) {
    collect();
    cluster(KEYS("sampling.method", "simpoint", "simpoint.interval", "200", "simpoint.max_k", "1",
                 "sampling.budget", "800"));
    cluster(KEYS("sampling.method", "regions", "sampling.budget", "200"));
}

static uint64_t study_position;

static uint64_t run_study(void *study, const sks_order *order) {
    uint64_t ran = 0;
    for (; ran < order->instructions && study_position < LENGTH; ran++) {
        const sks_op op = op_at(study_position++);
        sks_study_retire(study, &op, 1);
    }
    return ran;
}

static uint64_t report_study(void *study, uint64_t *values) {
    (void)study;
    return values[0] = 2 * study_position + study_position * study_position / 999;
}

static void restart_study(void *study) {
    (void)study;
    study_position = 0;
}

/* A study that has failed cannot go on, so the whole of it is made again. */
static sks_status one_study(sks_config *config) {
    sks_study *study = NULL;
    const char *json, *counters[] = {"again", NULL};
    sks_status status = sks_study_new(config, &study);
    if (status != SKS_OK) return status;
    const sks_host host = {.size = sizeof host, .passes_ops = 1, .user = study, .run = run_study,
                           .report = report_study, .counters = counters, .restart = restart_study};
    study_position = 0;
    sks_study_run(study, &host);
    if ((status = sks_study_get_json(study, &json)) == SKS_OK) hash_text(json);
    sks_study_free(study);
    return status;
}

static void conduct_study(void) {
    sks_config *config = config_with(
        "ooo4", KEYS("sampling.units", "30", "sampling.unit_size", "2", "sampling.error", "5"));
    TRY(one_study(config));
    sks_config_free(config);
}

uint64_t scenario(unsigned number) {
    static void (*const scenarios[SCENARIOS])(void) = {
        use_models,       compare_and_combine, sample_in_each_way, save_and_load,
        plan_in_each_way, compress,            find_phases,        synthesize,
        merge_shards,     run_threads,         conduct_study,
    };
    results = 0;
    scenarios[number]();
    return results;
}

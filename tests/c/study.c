/* A study through callbacks and through a host's own loop; and its misuse. */
#include "check.h"

enum { LENGTH = 2000000 };

#define STUDY(call, error, cause) REFUSED_AS(call, SKS_ERROR_##error, sks_study_error(study), cause)

static sks_study *study;
static uint64_t position, cycles, executed;

/* Instructions take one cycle in the first half, and three in the second. */
static uint64_t run(void *user, const sks_order *order) {
    uint64_t ran = 0;
    CHECK(user == &cycles);
    for (; ran < order->instructions && position < LENGTH; ran++, position++) {
        if (order->speed == SKS_SPEED_DETAIL) cycles += position < LENGTH / 2 ? 1 : 3;
        if (order->needs_ops) sks_study_retire(study, &(sks_op){.pc = 64, .length = 4, .kind = 99}, 1);
    }
    executed += ran;
    return ran;
}

static uint64_t report(void *user, uint64_t *values) {
    (void)user, (void)values;
    return cycles;
}

static uint64_t jump(void *user, uint64_t instruction) {
    (void)user;
    return position = instruction < LENGTH ? instruction : LENGTH;
}

static sks_host begin(const char *settings) {
    sks_config *config = config_with(settings);
    sks_study_free(study);
    OK(sks_study_new(config, &study));
    sks_config_free(config);
    position = cycles = executed = 0;
    return (sks_host){.size = sizeof(sks_host), .user = &cycles, .run = run, .report = report};
}

static sks_summary result(void) {
    sks_estimate *estimate;
    OK(sks_study_take_estimate(study, &estimate));
    sks_summary summary = summary_of(estimate);
    sks_estimate_free(estimate);
    OK(sks_study_take_estimate(study, &estimate));
    CHECK(estimate == NULL);
    return summary;
}

static void each_way_of_driving_gives_the_same(void) {
    const char *const keys = "sampling.units=50 sampling.length=2M warming.method=stale";
    sks_host host = begin(keys);
    OK(sks_study_run(study, &host));
    const sks_summary called = result();
    CHECK(called.cpi.low < 2 && 2 < called.cpi.high && executed == LENGTH);

    sks_order order = {.size = sizeof order};
    host = begin(keys);
    host.run = NULL;
    OK(sks_study_start(study, &host, &order));
    while (order.instructions != 0) OK(sks_study_next(study, run(&cycles, &order), &order));
    CHECK(result().cpi.value == called.cpi.value);

    host = begin(keys);
    host.jump = jump;
    OK(sks_study_run(study, &host));
    CHECK(result().cpi.value == called.cpi.value && executed == called.detailed_instructions);
}

/* A loop of ChampSim's records: a load from a new line each time, an addition, and a branch back. */
static void champsims_records_are_taken_as_ops(void) {
    enum { TURNS = 5000 };
    struct {
        uint64_t pc;
        uint8_t is_branch, is_taken, destinations[2], sources[4];
        uint64_t stores[2], loads[4];
    } turn[3] = {{.pc = 4096, .destinations = {1}},
                 {.pc = 4100, .destinations = {2}, .sources = {1}},
                 {.pc = 4104, .is_branch = 1, .is_taken = 1, .destinations = {26}, .sources = {26, 25}}};
    sks_order order = {.size = sizeof order};
    const uint8_t *bytes;
    size_t size;
    sks_host host = begin("sampling.method=full");
    host.passes_ops = 1;
    OK(sks_study_set(study, "sampling.timing=model"));
    OK(sks_study_start(study, &host, &order));
    for (uint64_t done = 0; order.instructions != 0;) {
        uint64_t ran = 0;
        while (ran < order.instructions && done + ran < 3 * TURNS) {
            const uint64_t first = (done + ran) % 3, left = order.instructions - ran;
            const uint64_t count = left < 3 - first ? left : 3 - first;
            turn[0].loads[0] = 64 * (1 + (done + ran) / 3);
            OK(sks_study_retire_champsim(study, turn + first, count, sizeof *turn, turn[(first + count) % 3].pc));
            ran += count;
        }
        done += ran;
        OK(sks_study_next(study, ran, &order));
    }
    sks_estimate *estimate;
    sks_figure figure;
    OK(sks_study_take_estimate(study, &estimate));
    const char *const names[] = {"l1d.misses", "branch.conditional"};
    for (size_t name = 0; name < COUNT(names); name++) {
        OK(sks_estimate_get(estimate, names[name], &figure));
        CHECK(figure.value == TURNS);
    }
    sks_estimate_free(estimate);

    host = begin("");
    OK(sks_study_start(study, &host, &order));
    STUDY(sks_study_retire_champsim(study, turn, 1, 72, 4096), ARGUMENT, "64 or 96");
    begin("");
    STUDY(sks_study_get_champsim(study, &bytes, &size), ORDER, "no point");
}

static void misuse_is_refused_and_the_first_failure_stays(void) {
    sks_order order = {.size = sizeof order};
    sks_host host = begin("");
    STUDY(sks_study_set(study, "sampling.unit=5"), UNKNOWN_NAME, "sampling.units");
    STUDY(sks_study_run(study, &host), UNKNOWN_NAME, "sampling.units");
    STUDY(sks_study_get_json(study, &out.text), UNKNOWN_NAME, "sampling.units");

    const struct {
        const char *setting, *cause;
        sks_status status;
    } cases[] = {{"on", "KEY=VALUE", SKS_ERROR_ARGUMENT},
                 {"shard=1", "shard=I/N", SKS_ERROR_ARGUMENT},
                 {"machine=moden", "modern", SKS_ERROR_UNKNOWN_NAME},
                 {"machine=missing.toml", "missing.toml", SKS_ERROR_FILE},
                 {"plan=Cargo.toml", "not a Skipstone plan", SKS_ERROR_FILE},
                 {"checkpoints=Cargo.toml", "not a Skipstone checkpoint", SKS_ERROR_FILE},
                 {"json=missing/result.json", "cannot write", SKS_ERROR_FILE},
                 {NULL, "setting is NULL", SKS_ERROR_NULL}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        begin("");
        REFUSED_AS(sks_study_set(study, cases[i].setting), cases[i].status, sks_study_error(study),
                   cases[i].cause);
    }

    begin("sampling.error=1");
    STUDY(sks_study_run(study, &host), CONFIG, "needs the host's restart callback");
    begin("");
    STUDY(sks_study_run(study, &(sks_host){.size = 4}), ARGUMENT, "size");
    begin("");
    STUDY(sks_study_run(study, NULL), NULL, "host");
    begin("");
    STUDY(sks_study_run(study, &(sks_host){.size = sizeof host, .report = report}), NULL, "run callback");
    begin("");
    STUDY(sks_study_next(study, 0, &order), ORDER, "not been started");
    begin("");
    STUDY(sks_study_take_estimate(study, &out.estimate), ORDER, "not done");
    begin("");
    OK(sks_study_start(study, &host, &order));
    STUDY(sks_study_set(study, "sampling.seed=2"), ORDER, "before the start");

    /* The hook's failure, which `run` ignores, ends the study. */
    host = begin("sampling.method=guided");
    host.passes_ops = 1;
    STUDY(sks_study_run(study, &host), ARGUMENT, "kind");
    CHECK(executed < LENGTH && sks_study_run(NULL, &host) == SKS_ERROR_NULL);
}

void test_study(void) {
    each_way_of_driving_gives_the_same();
    champsims_records_are_taken_as_ops();
    misuse_is_refused_and_the_first_failure_stays();
    sks_study_free(study);
}

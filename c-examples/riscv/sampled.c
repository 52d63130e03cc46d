/* The study's position in the stream is the number of instructions committed. Fetch runs ahead
 * of it, so the pipeline is full at both ends of a unit, as it would be in a full run. A unit can
 * begin between two instructions that commit in one cycle, so this host fetches its own orders. */
#include "sampled.h"

#include "describe.h"
#include "points.h"

enum { BATCH = 256 };

struct driver {
    sks_study *study;
    struct core *core;
    void (*boot_again)(void);
    sks_order order; /* it has no instructions once the study is done, or has failed */
    uint64_t ran;
    const sks_point *coming; /* a live point to begin once the present cycle is over */
};

static uint64_t report(void *user, uint64_t *values) {
    const struct core *core = ((struct driver *)user)->core;
    values[0] = core->caches->l1d_misses;
    values[1] = core->caches->l2_misses;
    values[2] = core->predictor->mispredicts;
    return core->cycles;
}

static void replay(void *user, const sks_op *ops, size_t count) {
    for (size_t i = 0; i < count; i++) replay_op(((struct driver *)user)->core, &ops[i]);
}

static void clear(void *user) {
    const struct core *core = ((struct driver *)user)->core;
    caches_init(core->caches);
    predictor_init(core->predictor);
}

static void restart(void *user) {
    ((struct driver *)user)->boot_again();
}

static void enter(void *user, const sks_point *point) {
    struct driver *driver = user;
    clear(user);
    driver->coming = point, driver->core->fetch_budget = 0;
}

static void begin_point(struct driver *driver) {
    struct core *core = driver->core;
    const uint64_t cycles = core->cycles;
    cpu_enter(core->cpu, driver->coming);
    core_init(core, core->cpu, core->caches, core->predictor);
    core->cycles = cycles, driver->coming = NULL;
}

static void next_order(struct driver *driver) {
    if (sks_study_next(driver->study, driver->ran, &driver->order) != SKS_OK)
        driver->order.instructions = 0;
    driver->ran = 0;
}

static void on_commit(void *user, const struct retired *retired) {
    struct driver *driver = user;
    if (driver->order.instructions == 0 || driver->coming) return;
    sks_op op = describe_instruction(retired);
    sks_study_retire(driver->study, &op, 1);
    if (++driver->ran == driver->order.instructions) next_order(driver);
}

/* Runs some of an order that is not timed. */
static void fast_forward(struct driver *driver) {
    struct core *core = driver->core;
    const uint64_t left = driver->order.instructions - driver->ran;
    const bool warms = driver->order.speed == SKS_SPEED_WARM, needs_ops = driver->order.needs_ops;
    if (warms || needs_ops) {
        sks_op ops[BATCH];
        struct retired retired;
        size_t count = 0;
        for (; count < BATCH && count < left && cpu_step(core->cpu, &retired); count++) {
            if (warms) core_warm(core, &retired);
            if (needs_ops) ops[count] = describe_instruction(&retired);
        }
        if (needs_ops) sks_study_retire(driver->study, ops, count);
        driver->ran += count;
    } else driver->ran += cpu_run(core->cpu, left);
    if (driver->ran == driver->order.instructions) next_order(driver);
}

void run_sampled(sks_study *study, struct core *core, void (*boot_again)(void)) {
    static const char *const counters[] = {"l1d.misses", "l2.misses", "branch.mispredicts", NULL};
    struct driver driver = {study, core, boot_again, {.size = sizeof driver.order}, 0, NULL};
    const sks_host host = {.size = sizeof host, .passes_ops = 1, .user = &driver, .report = report,
                           .counters = counters, .replay = replay, .clear = clear, .restart = restart,
                           .enter = enter, .instruction_set = "riscv64"};
    sks_study_start(study, &host, &driver.order);
    while (driver.order.instructions != 0) {
        const bool is_timed = driver.order.speed == SKS_SPEED_DETAIL;
        if (driver.coming) begin_point(&driver);
        else if (core->cpu->halted && core_is_empty(core)) next_order(&driver);
        else if (!is_timed && core_is_empty(core)) fast_forward(&driver);
        else { /* After a unit the pipeline drains. What it commits counts towards the next orders. */
            core->fetch_budget = is_timed ? UINT64_MAX : 0;
            core_cycle(core, on_commit, &driver);
        }
    }
}

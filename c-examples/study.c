/* A toy simulator with its own cache and timing, which gets every method from one study.
 *
 *     cc -Iinclude c-examples/study.c target/release/libskipstone.a -lpthread -ldl -lm -o study
 *     ./study sampling.method=guided warming.method=reverse sampling.error=1
 *
 * It takes KEY=VALUE arguments, and prints the result as JSON. */
#include <skipstone.h>
#include <stdio.h>
#include <string.h>

/* ---- The simulator. Of Skipstone it uses only the op, as its form of an instruction. ---- */

enum { LENGTH = 60000000, PHASE = 2500000, SETS = 256, LINE = 64, MISS_CYCLES = 4 };

static struct {
    uint64_t executed, cycles, misses, random;
    uint64_t lines[SETS]; /* a direct-mapped cache of 16 KB */
} toy;

/* The program takes turns among three loops of a load, two ALU ops and a branch. Each reads a
 * table of its own at random: one fits the cache, one nearly does, and one is far too large. */
static sks_op execute(void) {
    static const uint64_t table_sizes[] = {8 << 10, 24 << 10, 256 << 10};
    const uint64_t loop = toy.executed / PHASE % 3, step = toy.executed++ % 4, start = 0x1000 * (loop + 1);
    sks_op op = {.pc = start + 4 * step, .length = 4, .sources = {1}, .destinations = {1}};
    if (step == 0) {
        toy.random = toy.random * 6364136223846793005u + 1442695040888963407u;
        op.kind = SKS_KIND_LOAD, op.size = 8;
        op.address = ((loop + 1) << 24) + (toy.random >> 33) % table_sizes[loop] / 8 * 8;
    } else if (step == 3) {
        op.kind = SKS_KIND_BRANCH, op.flags = SKS_OP_TAKEN, op.address = start;
    }
    return op;
}

/* Returns whether the op missed. */
static int touch_cache(const sks_op *op) {
    uint64_t line = op->address / LINE, *held = &toy.lines[line % SETS];
    const int misses = op->kind == SKS_KIND_LOAD && *held != line;
    if (misses) *held = line;
    return misses;
}

static void count_time(int missed) {
    toy.misses += (uint64_t)missed;
    toy.cycles += missed ? MISS_CYCLES : 1;
}

static void empty_cache(void *unused) {
    (void)unused;
    memset(toy.lines, 0, sizeof toy.lines);
}

static void reset(void *unused) {
    (void)unused;
    memset(&toy, 0, sizeof toy);
}

/* ---- All that concerns Skipstone ---- */

static uint64_t run(void *study, const sks_order *order) {
    uint64_t ran = 0;
    for (; ran < order->instructions && toy.executed < LENGTH; ran++) {
        const sks_op op = execute();
        if (order->speed == SKS_SPEED_WARM) touch_cache(&op);
        if (order->speed == SKS_SPEED_DETAIL) count_time(touch_cache(&op));
        if (order->needs_ops) sks_study_retire(study, &op, 1);
    }
    return ran;
}
static uint64_t report(void *study, uint64_t *values) { (void)study; values[0] = toy.misses; return toy.cycles; }
static void replay(void *study, const sks_op *ops, size_t count) { (void)study; while (count--) touch_cache(ops++); }

int main(int count, char **arguments) {
    sks_config *config = NULL;
    sks_study *study = NULL;
    const char *json, *counters[] = {"misses", NULL};
    sks_config_new(SKS_VERSION, &config);
    sks_config_set(config, "l1d", "dl1:256:64:1:l"); /* the toy's cache, for the guide and for replay */
    sks_study_new(config, &study);
    for (int i = 1; i < count; i++) sks_study_set(study, arguments[i]);
    sks_host host = {.size = sizeof host, .passes_ops = 1, .user = study, .run = run, .report = report,
                     .counters = counters, .replay = replay, .clear = empty_cache, .restart = reset};
    const int failed = sks_study_run(study, &host) != SKS_OK || sks_study_get_json(study, &json) != SKS_OK;
    if (failed) fprintf(stderr, "study: %s\n", sks_study_error(study));
    else fputs(json, stdout);
    sks_study_free(study);
    sks_config_free(config);
    return failed;
}

/* One op at a time, batches of ops and registered blocks give the same figures, bit for bit. */
#include "check.h"

enum { BLOCKS = 3, MOST_OPS = 4, EXECUTIONS = 20000 };

/* A loop whose middle block is jumped over at random. Its first instruction has two ops. */
static const struct block {
    size_t count;
    sks_op ops[MOST_OPS];
} program[BLOCKS] = {
    {4,
     {{.pc = 0x1000, .length = 6, .kind = SKS_KIND_LOAD, .size = 8, .destinations = {1},
       .flags = SKS_OP_CONTINUES},
      {.pc = 0x1000, .length = 6, .kind = SKS_KIND_ALU, .sources = {1, 2}, .destinations = {2}},
      {.pc = 0x1006, .length = 3, .kind = SKS_KIND_MULTIPLY, .sources = {2}, .destinations = {3}},
      {.pc = 0x1009, .length = 2, .kind = SKS_KIND_BRANCH, .sources = {3}}}},
    {2,
     {{.pc = 0x100b, .length = 4, .kind = SKS_KIND_DIVIDE, .sources = {3}, .destinations = {4}},
      {.pc = 0x100f, .length = 4, .kind = SKS_KIND_STORE, .size = 4, .sources = {4, 2}}}},
    {1, {{.pc = 0x1013, .length = 5, .kind = SKS_KIND_JUMP}}},
};

/* The same stream twice: as ops, and as blocks with their addresses. */
static sks_op ops[EXECUTIONS * MOST_OPS];
static size_t op_count, first_address[EXECUTIONS + 1];
static uint32_t ids[EXECUTIONS + 1];
static uint64_t addresses[EXECUTIONS];

static uint64_t start_of(uint32_t id) { return program[id].ops[0].pc; }
static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static void make_stream(void) {
    uint32_t random = 1;
    size_t address_count = 0;
    for (size_t i = 0; i < EXECUTIONS; i++) {
        const struct block *block = &program[ids[i]];
        random = random * 1664525 + 1013904223;
        bool taken = ids[i] == 2 || (ids[i] == 0 && random >> 31);
        ids[i + 1] = ids[i] == 0 && taken ? 2 : (ids[i] + 1) % BLOCKS;
        for (size_t j = 0; j < block->count; j++) {
            sks_op op = block->ops[j];
            if (op.size) op.address = addresses[address_count++] = (random >> 8) % 100000;
            if (op.kind >= SKS_KIND_BRANCH && taken) {
                op.flags = SKS_OP_TAKEN;
                op.address = start_of(ids[i + 1]);
            }
            ops[op_count++] = op;
        }
        first_address[i + 1] = address_count;
    }
}

static void feed_singly(sks_simulation *simulation) {
    for (size_t i = 0; i < op_count; i++) {
        sks_phase next;
        OK(sks_simulation_retire(simulation, &ops[i], &next));
        CHECK(next == step_of(simulation).phase);
    }
}

static void feed_ops(sks_simulation *simulation, size_t batch) {
    for (size_t i = 0; i < op_count; i += batch)
        OK(sks_simulation_retire_all(simulation, &ops[i], least(batch, op_count - i)));
}

static void feed_blocks(sks_simulation *simulation, size_t batch) {
    for (uint32_t i = 0, id; i < BLOCKS; i++) {
        OK(sks_simulation_register_block(simulation, program[i].ops, program[i].count, &id));
        CHECK(id == i);
    }
    for (size_t i = 0; i < EXECUTIONS; i += batch) {
        size_t end = least(i + batch, EXECUTIONS);
        OK(sks_simulation_execute(simulation, &ids[i], end - i, &addresses[first_address[i]],
                                  first_address[end] - first_address[i], start_of(ids[end])));
    }
}

static bool identical(sks_figure a, sks_figure b) { return memcmp(&a, &b, sizeof a) == 0; }

/* Lists the statistics of one estimate, and looks each up by name in the other. */
static void compare(sks_estimate *expected, sks_estimate *actual) {
    sks_summary wanted = {.size = sizeof wanted}, got = {.size = sizeof got};
    OK(sks_estimate_get_summary(expected, &wanted));
    OK(sks_estimate_get_summary(actual, &got));
    CHECK(identical(got.cpi, wanted.cpi));
    CHECK(got.instructions == wanted.instructions && got.units == wanted.units);
    CHECK(got.detailed_instructions == wanted.detailed_instructions);
    CHECK(got.statistics == wanted.statistics && wanted.statistics > 20);
    for (size_t i = 0; i < wanted.statistics; i++) {
        sks_statistic statistic = {.size = sizeof statistic};
        sks_figure figure;
        OK(sks_estimate_get_statistic(expected, i, &statistic));
        CHECK(*statistic.name && *statistic.unit && *statistic.description);
        OK(sks_estimate_get(actual, statistic.name, &figure));
        CHECK(identical(figure, statistic.figure));
    }
    REFUSED(sks_estimate_get_statistic(actual, got.statistics, &out.statistic), ARGUMENT,
            sks_estimate_error(actual), "index");
}

static void compare_ways_in(const char *settings) {
    static void (*const feeds[])(sks_simulation *, size_t) = {feed_ops, feed_blocks};
    static const size_t batches[] = {1, 7, 1000, COUNT(ops)};
    sks_simulation *simulation = simulation_with(settings);
    sks_figure accesses;
    feed_singly(simulation);
    sks_estimate *expected = finish(simulation);
    OK(sks_estimate_get(expected, "l1d.accesses", &accesses));
    CHECK(fabs(accesses.value / (double)first_address[EXECUTIONS] - 1) < 0.05);

    for (size_t way = 0; way < COUNT(feeds); way++) {
        for (size_t i = 0; i < COUNT(batches); i++) {
            simulation = simulation_with(settings);
            feeds[way](simulation, batches[i]);
            sks_estimate *actual = finish(simulation);
            compare(expected, actual);
            sks_estimate_free(actual);
        }
    }
    sks_estimate_free(expected);
}

#define SMALL "sampling.units=30 sampling.unit_size=101 sampling.detailed_warmup=53"

void test_ways_in(void) {
    make_stream();
    compare_ways_in("sampling.method=full");
    compare_ways_in(SMALL);
    compare_ways_in(SMALL " sampling.method=random warming.method=fixed core.kind=in-order");
}

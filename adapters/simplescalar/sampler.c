#include "sampler.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK_OPS = 64, BATCH_BLOCKS = 512, BATCH_ADDRESSES = 2048, REPLAY_OPS = 256 };

/* The block that starts at an instruction. One that must run alone has no length. */
struct block {
    uint32_t id;
    uint8_t length, accesses;
    bool is_known;
};

struct sampler {
    struct sampler_host host;
    sks_simulation *simulation;
    bool has_host_timing, has_failed;
    size_t counters;
    uint64_t instructions; /* given to the simulation */
    sks_step step;         /* as of the last call of `answer` */
    uint64_t alone_pc;     /* of the instruction that last ran alone */

    /* By instruction of the text. An op's length is 0 until it is described. */
    unsigned pc_shift;
    sks_op *ops;
    struct block *blocks;

    uint32_t batch_ids[BATCH_BLOCKS];
    uint64_t batch_pcs[BATCH_BLOCKS + 1], batch_addresses[BATCH_ADDRESSES + BLOCK_OPS + 1];
};

static void fail(struct sampler *sampler, const char *cause) {
    sampler->has_failed = true;
    sampler->host.fail(cause);
}

static void check(struct sampler *sampler, sks_status status) {
    if (status != SKS_OK) fail(sampler, sks_simulation_error(sampler->simulation));
}

static bool is_access(const sks_op *op) {
    return op->kind == SKS_KIND_LOAD || op->kind == SKS_KIND_STORE;
}

static size_t index_of(struct sampler *sampler, uint64_t pc) {
    uint64_t offset = pc - sampler->host.text_start;
    if (offset >= sampler->host.text_size || (offset & (sampler->host.instruction_size - 1u)))
        fail(sampler, "the program jumped to where its text has no instruction");
    return (size_t)(offset >> sampler->pc_shift);
}

/* Returns whether the instruction can be part of a block. */
static bool describe(struct sampler *sampler, uint64_t pc) {
    sks_op *op = &sampler->ops[index_of(sampler, pc)];
    *op = (sks_op){.pc = pc, .length = sampler->host.instruction_size};
    return sampler->host.describe(pc, op);
}

static sks_op op_of(struct sampler *sampler, uint64_t pc, uint64_t address, uint64_t next_pc) {
    const sks_op *fixed = &sampler->ops[index_of(sampler, pc)];
    if (fixed->length == 0) describe(sampler, pc);
    sks_op op = *fixed;
    if (is_access(&op)) op.address = address;
    if (op.kind > SKS_KIND_BRANCH || (op.kind == SKS_KIND_BRANCH && next_pc != pc + op.length)) {
        op.address = next_pc;
        op.flags = SKS_OP_TAKEN;
    }
    return op;
}

static const struct block *block_at(struct sampler *sampler, uint64_t pc) {
    size_t index = index_of(sampler, pc);
    struct block *block = &sampler->blocks[index];
    if (block->is_known) return block;
    uint64_t end = sampler->host.text_start + sampler->host.text_size;
    for (; pc < end && block->length < BLOCK_OPS && describe(sampler, pc);
         pc += sampler->host.instruction_size) {
        const sks_op *op = &sampler->ops[index + block->length++];
        block->accesses += is_access(op);
        if (op->kind >= SKS_KIND_BRANCH) break;
    }
    if (block->length != 0)
        check(sampler, sks_simulation_register_block(sampler->simulation, &sampler->ops[index],
                                                     block->length, &block->id));
    block->is_known = true;
    return block;
}

static void report(struct sampler *sampler) {
    uint64_t counters[SAMPLER_MAX_COUNTERS];
    uint64_t cycles = sampler->host.read(counters);
    check(sampler, sks_simulation_report(sampler->simulation, cycles, counters, sampler->counters));
}

static void replay(struct sampler *sampler) {
    sks_op ops[REPLAY_OPS];
    size_t count = 0;
    sampler->host.set_warming(true);
    while (sampler->step.phase == SKS_PHASE_REPLAY) {
        check(sampler, sks_simulation_replay(sampler->simulation, ops, REPLAY_OPS, &count));
        for (size_t i = 0; i < count; i++) sampler->host.warm(&ops[i]);
        check(sampler, sks_simulation_step(sampler->simulation, &sampler->step));
    }
    sampler->host.set_warming(false);
}

/* Makes the calls that the simulation waits for, until a step has instructions. */
static void answer(struct sampler *sampler) {
    for (;;) {
        check(sampler, sks_simulation_step(sampler->simulation, &sampler->step));
        if (sampler->step.instructions != 0) return;
        if (sampler->step.phase == SKS_PHASE_REPORT) report(sampler);
        else if (sampler->step.phase == SKS_PHASE_REPLAY) replay(sampler);
        else fail(sampler, "checkpoints are not supported");
    }
}

static void retire(struct sampler *sampler, const sks_op *op) {
    check(sampler, sks_simulation_retire(sampler->simulation, op, NULL));
    sampler->instructions++;
}

bool sampler_is_timing(const struct sampler *sampler) {
    sks_phase phase = sampler->step.phase;
    return sampler->has_host_timing && (phase == SKS_PHASE_DETAIL || phase == SKS_PHASE_MEASURE);
}

void sampler_executed(struct sampler *sampler, uint64_t pc, uint64_t address, uint64_t next_pc) {
    sks_op op = op_of(sampler, pc, address, next_pc);
    retire(sampler, &op);
    if (--sampler->step.instructions == 0) answer(sampler);
}

static bool is_warming(const struct sampler *sampler) {
    return sampler->has_host_timing && sampler->step.phase == SKS_PHASE_WARM;
}

static void warm(struct sampler *sampler, const sks_op *op) {
    sks_op fetch = {.pc = op->pc, .kind = SKS_KIND_NOP, .length = op->length};
    sampler->host.warm(&fetch);
    if (op->kind >= SKS_KIND_LOAD) sampler->host.warm(op);
}

static void warm_batch(struct sampler *sampler, size_t blocks) {
    const uint64_t *address = sampler->batch_addresses;
    for (size_t i = 0; i < blocks; i++) {
        uint64_t pc = sampler->batch_pcs[i];
        for (unsigned left = block_at(sampler, pc)->length; left != 0; left--) {
            sks_op op = op_of(sampler, pc, *address, sampler->batch_pcs[i + 1]);
            warm(sampler, &op);
            address += is_access(&op);
            pc += op.length;
        }
    }
}

/* Runs whole blocks of at most `room` instructions together, or else one instruction. */
static uint64_t run_some(struct sampler *sampler, uint64_t pc, uint64_t room) {
    size_t blocks = 0, addresses = 0;
    uint64_t count = 0;
    while (blocks < BATCH_BLOCKS && addresses < BATCH_ADDRESSES) {
        const struct block *block = block_at(sampler, pc);
        if (block->length == 0 || count + block->length > room) break;
        sampler->batch_ids[blocks] = block->id;
        sampler->batch_pcs[blocks++] = pc;
        pc = sampler->host.execute(pc, block->length, &sampler->batch_addresses[addresses]);
        addresses += block->accesses;
        count += block->length;
    }
    if (blocks == 0) {
        sampler->alone_pc = pc;
        pc = sampler->host.execute(pc, 1, sampler->batch_addresses);
        sks_op op = op_of(sampler, sampler->alone_pc, sampler->batch_addresses[0], pc);
        if (is_warming(sampler)) warm(sampler, &op);
        retire(sampler, &op);
        return pc;
    }
    sampler->batch_pcs[blocks] = pc;
    if (is_warming(sampler)) warm_batch(sampler, blocks);
    check(sampler, sampler->step.needs_ops
                       ? sks_simulation_execute(sampler->simulation, sampler->batch_ids, blocks,
                                                sampler->batch_addresses, addresses, pc)
                       : sks_simulation_skip(sampler->simulation, count));
    sampler->instructions += count;
    return pc;
}

uint64_t sampler_fast_forward(struct sampler *sampler, uint64_t pc, uint64_t limit) {
    while (limit != 0 && !sampler_is_timing(sampler)) {
        uint64_t count = sampler->step.instructions < limit ? sampler->step.instructions : limit;
        uint64_t start = sampler->instructions;
        if (is_warming(sampler)) sampler->host.set_warming(true);
        while (sampler->instructions - start < count)
            pc = run_some(sampler, pc, count - (sampler->instructions - start));
        if (is_warming(sampler)) sampler->host.set_warming(false);
        limit -= count;
        answer(sampler);
    }
    return pc;
}

void sampler_access(struct sampler *sampler, uint64_t address, uint8_t size, bool store) {
    sks_op op = {.pc = sampler->alone_pc,
                 .address = address,
                 .kind = store ? SKS_KIND_STORE : SKS_KIND_LOAD,
                 .flags = SKS_OP_CONTINUES,
                 .length = sampler->host.instruction_size,
                 .size = size};
    if (!sampler->has_host_timing)
        check(sampler, sks_simulation_retire(sampler->simulation, &op, NULL));
}

void sampler_print(struct sampler *sampler, uint64_t instructions, uint64_t pc, FILE *stream) {
    if (sampler->has_failed) return;
    if (instructions - sampler->instructions > 1) {
        fputs("no estimate: the program stopped inside a block\n", stream);
        return;
    }
    if (instructions != sampler->instructions) sampler_executed(sampler, pc, 0, pc);
    if (sampler->has_host_timing) report(sampler);
    sks_estimate *estimate = NULL;
    const char *text = NULL;
    if (sks_estimate_new(sampler->simulation, &estimate) != SKS_OK)
        fprintf(stream, "no estimate: %s\n", sks_simulation_error(sampler->simulation));
    else if (sks_estimate_get_text(estimate, &text) != SKS_OK)
        fprintf(stream, "no estimate: %s\n", sks_estimate_error(estimate));
    else fputs(text, stream);
    sks_estimate_free(estimate);
}

static bool is_set_to(sks_config *config, const char *key, const char *wanted) {
    const char *value = NULL;
    return sks_config_get(config, key, &value) == SKS_OK && strcmp(value, wanted) == 0;
}

static void set(struct sampler *sampler, sks_config *config, const char *settings) {
    char pair[256];
    while (*settings != '\0') {
        size_t length = strcspn(settings, ",");
        snprintf(pair, sizeof pair, "%.*s", (int)length, settings);
        char *value = strchr(pair, '=');
        if (!value || length >= sizeof pair)
            fail(sampler, "the settings must be `on', or KEY=VALUE pairs between commas");
        else {
            *value++ = '\0';
            if (sks_config_set(config, pair, value) != SKS_OK) fail(sampler, sks_config_error(config));
        }
        settings += length + (settings[length] == ',');
    }
}

static void start(struct sampler *sampler, const char *machine, const char *settings) {
    sks_config *config = NULL;
    sks_status status = sks_config_new(SKS_VERSION, &config);
    if (status != SKS_OK) fail(sampler, sks_status_describe(status));
    char unlike[512] = "";
    if (sks_config_apply_simplescalar(config, machine) != SKS_OK)
        snprintf(unlike, sizeof unlike, "%.400s; warming.method=functional needs no model of the host",
                 sks_config_error(config));
    set(sampler, config, "sampling.timing=host,warming.method=reverse,sampling.budget_percent=5");
    if (strcmp(settings, "on") != 0) set(sampler, config, settings);

    sampler->has_host_timing = is_set_to(config, "sampling.timing", "host");
    bool is_guided = is_set_to(config, "sampling.method", "guided");
    if (*unlike && (!sampler->has_host_timing || is_set_to(config, "warming.method", "reverse")))
        fail(sampler, unlike);
    if (sampler->has_host_timing && is_set_to(config, "warming.method", "fresh"))
        fail(sampler, "warming.method=fresh is not supported: the host's predictor cannot be emptied");
    if (sks_simulation_new(config, &sampler->simulation) != SKS_OK)
        fail(sampler, sks_config_error(config));
    if (sampler->has_host_timing) {
        if (is_guided) check(sampler, sks_simulation_set_guide(sampler->simulation, config));
        for (const char *const *name = sampler->host.counter_names; *name; name++) {
            if (++sampler->counters > SAMPLER_MAX_COUNTERS) fail(sampler, "too many counters");
            check(sampler, sks_simulation_add_counter(sampler->simulation, *name));
        }
    }
    sks_config_free(config);
}

struct sampler *sampler_new(const struct sampler_host *host, const char *machine,
                            const char *settings) {
    size_t instructions = (size_t)(host->text_size / host->instruction_size) + 1;
    struct sampler *sampler = calloc(1, sizeof *sampler);
    if (sampler) {
        sampler->ops = calloc(instructions, sizeof *sampler->ops);
        sampler->blocks = calloc(instructions, sizeof *sampler->blocks);
    }
    if (!sampler || !sampler->ops || !sampler->blocks) {
        sampler_free(sampler);
        host->fail("out of memory");
        return NULL;
    }
    sampler->host = *host;
    sampler->step.size = sizeof sampler->step;
    while (host->instruction_size >> sampler->pc_shift > 1) sampler->pc_shift++;
    start(sampler, machine, settings);
    answer(sampler);
    return sampler;
}

void sampler_free(struct sampler *sampler) {
    if (!sampler) return;
    sks_simulation_free(sampler->simulation);
    free(sampler->ops);
    free(sampler->blocks);
    free(sampler);
}

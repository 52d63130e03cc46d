/* Makes sim-outorder the host of a study. It goes at the very end of sim-outorder.c, as it uses that
 * file's variables and macros, and redefines some. Between units the pipeline drains, and a fast loop runs. */
#include <skipstone.h>

enum { SKS_BLOCK = 64, SKS_BATCH = 512 }; /* the most instructions in a block, and blocks in a batch */
static sks_study *sks;
static sks_order sks_now = {.size = sizeof sks_now};
static uint64_t sks_ran; /* instructions of that order */
static struct opt_odb_t *sks_option_base;
static char *sks_settings;
static int sks_shows_syscalls;

/* By instruction of the text: how to execute it, its op, and the block that starts there. */
static struct sks_decoded { md_inst_t inst; unsigned short code, is_access; } *sks_text;
static sks_op *sks_ops;
static struct sks_block { uint32_t id; uint8_t length, accesses; } *sks_blocks;

static size_t sks_index(md_addr_t pc) {
    if (pc - ld_text_base >= ld_text_size) fatal("skipstone: the program jumped out of its text");
    return (pc - ld_text_base) / sizeof(md_inst_t);
}

static uint8_t sks_kind_of(enum md_opcode op, md_inst_t inst) {
    static const uint8_t by_unit[NUM_FU_CLASSES] = {
        SKS_KIND_NOP /* no unit */, [IntALU] = SKS_KIND_ALU, [IntMULT] = SKS_KIND_MULTIPLY,
        [IntDIV] = SKS_KIND_DIVIDE, [FloatADD] = SKS_KIND_FLOAT_ADD, [FloatCMP] = SKS_KIND_FLOAT_COMPARE,
        [FloatCVT] = SKS_KIND_FLOAT_CONVERT, [FloatMULT] = SKS_KIND_FLOAT_MULTIPLY,
        [FloatDIV] = SKS_KIND_FLOAT_DIVIDE, [FloatSQRT] = SKS_KIND_FLOAT_SQRT};
    const unsigned flags = MD_OP_FLAGS(op);
    (void)inst; /* PISA knows a return by its register */
    if (flags & F_MEM) return flags & F_STORE ? SKS_KIND_STORE : SKS_KIND_LOAD;
    if (!(flags & F_CTRL)) return by_unit[MD_OP_FUCLASS(op)];
    if (!(flags & F_UNCOND)) return SKS_KIND_BRANCH;
    if (MD_IS_RETURN(op)) return SKS_KIND_RETURN;
    if (MD_IS_CALL(op)) return flags & F_DIRJMP ? SKS_KIND_CALL : SKS_KIND_INDIRECT_CALL;
    return flags & F_DIRJMP ? SKS_KIND_JUMP : SKS_KIND_INDIRECT_JUMP;
}

static void sks_decode(md_addr_t pc) {
    md_inst_t inst;
    enum md_opcode op;
    MD_FETCH_INST(inst, mem, pc);
    MD_SET_OPCODE(op, inst);
    sks_op *described = &sks_ops[sks_index(pc)];
    switch (op) { /* the host too numbers registers from 1, and lists a store's data first */
#define DEFINST(name, mask, text, form, unit, flags, out1, out2, in1, in2, in3) \
    case name: *described = (sks_op){.sources = {in1, in2, in3}, .destinations = {out1, out2}}; break;
#define DEFLINK(...)
#define CONNECT(...)
#include "machine.def"
    default: op = MD_NOP_OP;
    }
    const int is_access = (MD_OP_FLAGS(op) & F_MEM) != 0;
    described->pc = pc, described->length = sizeof inst;
    described->kind = sks_kind_of(op, inst), described->size = is_access ? 4 : 0;
    sks_text[sks_index(pc)] = (struct sks_decoded){inst, op, is_access};
}

/* A block ends with a branch or before a trap. The block at a trap is empty. */
static const struct sks_block *sks_block_at(md_addr_t pc) {
    const size_t first = sks_index(pc), last = ld_text_size / sizeof(md_inst_t) - 1;
    struct sks_block *block = &sks_blocks[first];
    if (block->length != 0) return block;
    for (size_t i = first; i <= last && i < first + SKS_BLOCK && !(MD_OP_FLAGS(sks_text[i].code) & F_TRAP); i++) {
        block->length++, block->accesses += sks_text[i].is_access;
        if (sks_ops[i].kind >= SKS_KIND_BRANCH) break;
    }
    if (block->length != 0) sks_study_register_block(sks, &sks_ops[first], block->length, &block->id);
    return block;
}

/* The fast loop: the host's instruction definitions, without speculation. `addresses` gets those of
 * loads and stores, as the aligned words that the pipeline shows its caches, and one more entry. */
static inline enum md_fault_type sks_access(struct mem_t *memory, enum mem_cmd command, md_addr_t address, void *data, int size) {
    byte_t *page = MEM_PAGE(memory, address);
    if (!page || (address & (md_addr_t)(size - 1))) return mem_access(memory, command, address, data, size);
    if (command == Read) memcpy(data, page + MEM_OFFSET(address), (size_t)size);
    else memcpy(page + MEM_OFFSET(address), data, (size_t)size);
    return md_fault_none;
}
#define spec_mode 0
#define mem_access(...) sks_access(__VA_ARGS__)
#undef BITMAP_SET_P
#define BITMAP_SET_P(...) 0
#undef DECLARE_FAULT
#define DECLARE_FAULT(cause) { fatal("fault %d at 0x%08p", (int)(cause), regs.regs_PC); }
static md_addr_t sks_execute(md_addr_t pc, unsigned count, uint64_t *addresses) {
    md_addr_t addr = 0, target_PC __attribute__((unused)); /* the host's macros assign to these six */
    byte_t temp_byte = 0; half_t temp_half = 0; word_t temp_word = 0; qword_t temp_qword __attribute__((unused));
    sim_num_insn += count;
    for (const struct sks_decoded *decoded = &sks_text[sks_index(pc)]; count-- != 0; decoded++) {
        const md_inst_t inst = decoded->inst;
        regs.regs_PC = pc, regs.regs_NPC = pc += sizeof inst, regs.regs_R[MD_REG_ZERO] = 0;
#ifdef TARGET_ALPHA
        regs.regs_F.q[MD_REG_ZERO] = 0;
#endif
        switch (decoded->code) {
#define DEFINST(name, ...) case name: name##_IMPL; break;
#define DEFLINK(...)
#define CONNECT(...)
#include "machine.def"
        }
        *addresses = addr & ~(md_addr_t)3, addresses += decoded->is_access;
    }
    return regs.regs_NPC;
}

static void sks_replay(void *user __attribute__((unused)), const sks_op *op, size_t count) {
    for (; count-- != 0; op++) {
        if (op->kind < SKS_KIND_BRANCH) {
            const int is_fetch = op->kind == SKS_KIND_NOP;
            struct cache_t *cache = is_fetch ? cache_il1 : cache_dl1, *tlb = is_fetch ? itlb : dtlb;
            const md_addr_t address = is_fetch ? IACOMPRESS(op->pc) : op->address;
            if (cache) cache_access(cache, op->kind == SKS_KIND_STORE ? Write : Read, address, NULL, 1, 0, NULL, NULL);
            if (tlb) cache_access(tlb, Read, address, NULL, 1, 0, NULL, NULL);
        } else if (pred) { /* The lookup moves the return stack. Told that it was wrong, the update rewrites the target. */
            const md_inst_t inst __attribute__((unused)) = sks_text[sks_index(op->pc)].inst;
            const enum md_opcode code = sks_text[sks_index(op->pc)].code;
            const md_addr_t after = op->pc + sizeof inst;
            const md_addr_t next = op->kind != SKS_KIND_BRANCH || (op->flags & SKS_OP_TAKEN) ? op->address : after;
            struct bpred_update_t record;
            bpred_lookup(pred, op->pc, next, code, MD_IS_CALL(code), MD_IS_RETURN(code), &record, &(int){0});
            bpred_update(pred, op->pc, next, next != after, FALSE, FALSE, code, &record);
        }
    }
}

/* Warming takes no time: after it the buses are free, and every line has arrived. */
static void sks_settle(struct cache_t *cache) {
    cache->bus_free = 0;
    for (const struct cache_set_t *set = cache->sets; set != cache->sets + cache->nsets; set++)
        for (struct cache_blk_t *line = set->way_head; line; line = line->way_next) line->ready = 0;
}

static uint64_t sks_report(void *user __attribute__((unused)), uint64_t *values) {
    const struct cache_t *const caches[] = {cache_il1, cache_dl1, cache_dl2};
    for (int i = 0; i < 3; i++) values[i] = caches[i] ? (uint64_t)caches[i]->misses : 0;
    values[3] = pred ? (uint64_t)pred->misses : 0;
    return (uint64_t)sim_cycle;
}

static void sks_next(void) {
    if (sks_study_next(sks, sks_ran, &sks_now) != SKS_OK) fatal("skipstone: %s", sks_study_error(sks));
    sks_ran = 0;
}

/* Takes the instruction that has just executed. Outside the pipeline it may have to be warmed. */
static void sks_retire(md_addr_t address, int warms) {
    if (sks_now.instructions == 0) return;
    sks_op op = sks_ops[sks_index(regs.regs_PC)];
    if (op.size != 0) op.address = address & ~(md_addr_t)3;
    if (op.kind > SKS_KIND_BRANCH || (op.kind == SKS_KIND_BRANCH && regs.regs_NPC != op.pc + op.length))
        op.address = regs.regs_NPC, op.flags = SKS_OP_TAKEN;
    if (warms) sks_replay(NULL, (sks_op[]){{.pc = op.pc, .kind = SKS_KIND_NOP}, op}, op.kind >= SKS_KIND_LOAD ? 2 : 1);
    if (sks_now.needs_ops) sks_study_retire(sks, &op, 1);
    if (++sks_ran == sks_now.instructions) sks_next();
}

/* Runs whole blocks of at most `room` instructions together, or else one instruction. */
static md_addr_t sks_run_some(md_addr_t pc, uint64_t room) {
    static uint64_t addresses[SKS_BATCH * SKS_BLOCK + 1];
    uint32_t ids[SKS_BATCH], blocks = 0, accesses = 0, count = 0;
    for (const struct sks_block *block; blocks < SKS_BATCH && sks_now.speed == SKS_SPEED_FAST; blocks++) {
        if ((block = sks_block_at(pc))->length == 0 || count + block->length > room) break;
        pc = sks_execute(pc, block->length, &addresses[accesses]);
        ids[blocks] = block->id, accesses += block->accesses, count += block->length;
    }
    if (blocks == 0) pc = sks_execute(pc, 1, addresses), sks_retire(addresses[0], sks_now.speed == SKS_SPEED_WARM);
    else if (sks_now.needs_ops) sks_study_execute(sks, ids, blocks, addresses, accesses, pc);
    if (blocks != 0 && (sks_ran += count) == sks_now.instructions) sks_next();
    return pc;
}

static void sks_start(void) {
    static const char *const names[] = {"il1.misses", "dl1.misses", "dl2.misses", "bpred.misses", NULL};
    sks_host host = {.size = sizeof host, .passes_ops = 1, .report = sks_report, .counters = names, .budget_percent = 5};
    const size_t count = ld_text_size / sizeof(md_inst_t);
    char *options = NULL;
    FILE *stream = open_memstream(&options, &(size_t){0});
    sks_config *config = NULL;
    sks_text = calloc(count, sizeof *sks_text), sks_ops = calloc(count, sizeof *sks_ops), sks_blocks = calloc(count, sizeof *sks_blocks);
    if (!stream || !sks_text || !sks_ops || !sks_blocks || sks_config_new(SKS_VERSION, &config)) fatal("skipstone: out of memory");
    for (size_t i = 0; i < count; i++) sks_decode(ld_text_base + i * sizeof(md_inst_t));
    for (struct opt_opt_t *option = sks_option_base->options; option; option = option->next)
        for (const char *const *group = (const char *[]){"-fetch:", "-bpred", "-decode:", "-issue:", "-commit:", "-ruu:",
                                                         "-lsq:", "-cache:", "-mem:", "-tlb:", "-res:", NULL}; *group; group++)
            if (strncmp(option->name, *group, strlen(*group)) == 0) fprintf(stream, "\n%s ", option->name), opt_print_option(option, stream);
    fclose(stream);
    /* What is replayed is chosen on a model of this machine. Without one, the host warms all the time. */
    if (sks_config_apply_simplescalar(config, options) == SKS_OK) host.replay = sks_replay;
    else if (strstr(sks_settings, "timing=model")) fatal("skipstone: %s", sks_config_error(config));
    else warn("skipstone: %s; so warm-up is functional", sks_config_error(config));
    sks_study_new(config, &sks);
    sks_config_free(config), free(options);
    if (host.replay) sks_study_set(sks, "warming.method=reverse"), sks_study_set(sks, "warming.check=false");
    sks_study_set(sks, "restart=exec");
    for (char *each = strtok(mystrdup(sks_settings), ","); each; each = strtok(NULL, ","))
        if (strcmp(each, "on") != 0) sks_study_set(sks, each);
    if (sks_study_start(sks, &host, &sks_now) != SKS_OK) fatal("skipstone: %s", sks_study_error(sks));
}

static void skipstone_options(struct opt_odb_t *odb) {
    opt_reg_string(sks_option_base = odb, "-sks", "sample with Skipstone: `on', or KEY=VALUE,KEY=VALUE", &sks_settings, NULL, TRUE, NULL);
    opt_reg_flag(odb, "-sks:syscalls", "with sampling.timing=model, count the accesses of system calls", &sks_shows_syscalls, FALSE, TRUE, NULL);
}

/* Returns whether the simulation is over: the study needs no more, or -max:inst is reached. */
static int skipstone_cycle(void) {
    if (sks_settings && !sks) sks_start();
    if (!sks || sks_now.speed == SKS_SPEED_DETAIL) return FALSE;
    if (ruu_fetch_issue_delay == 0) ruu_fetch_issue_delay = 1;
    if (RUU_num != 0 || fetch_num != 0) return FALSE;
    const counter_t end = max_insts ? (counter_t)max_insts : INT64_MAX;
    while (sks_now.speed != SKS_SPEED_DETAIL && sks_now.instructions != 0 && sim_num_insn < end)
        fetch_pred_PC = sks_run_some(fetch_pred_PC, MIN(sks_now.instructions - sks_ran, (uint64_t)(end - sim_num_insn)));
    struct cache_t *const caches[] = {cache_il1, cache_dl1, cache_il2, cache_dl2, itlb, dtlb};
    for (int i = 0; i < 6; i++) if (caches[i]) sks_settle(caches[i]);
    ruu_fetch_issue_delay = 0;
    return sks_now.instructions == 0 || sim_num_insn >= end;
}

static enum md_fault_type sks_shown_access(struct mem_t *memory, enum mem_cmd command, md_addr_t address, void *data, int size) {
    sks_study_retire(sks, &(sks_op){.pc = regs.regs_PC, .address = address, .kind = command == Write ? SKS_KIND_STORE : SKS_KIND_LOAD,
                                    .flags = SKS_OP_CONTINUES, .length = sizeof(md_inst_t), .size = (uint8_t)size}, 1);
    return mem_access(memory, command, address, data, size);
}

static void skipstone_syscall(struct regs_t *state, mem_access_fn access, struct mem_t *memory, md_inst_t inst, int traces) {
    if (sks && MD_EXIT_SYSCALL(state))
        for (sks_retire(0, FALSE); sks_now.instructions != 0;) sks_next();
    const int is_shown = sks_shows_syscalls && sks_now.needs_ops && strstr(sks_settings, "timing=model");
    (sys_syscall)(state, is_shown ? sks_shown_access : access, memory, inst, traces);
}

static void skipstone_print(FILE *stream) {
    sks_estimate *estimate = NULL;
    const char *text = "there is no estimate; a shard goes to the file of the setting json\n";
    while (max_insts && sim_num_insn >= max_insts && sks_now.instructions != 0) sks_next();
    if (!sks || sks_now.instructions != 0 || sks_study_take_estimate(sks, &estimate) != SKS_OK) return;
    sks_estimate_get_text(estimate, &text);
    fprintf(stream, "\nskipstone: ** the whole program; above, cycles and events are not **\n%s", text);
}

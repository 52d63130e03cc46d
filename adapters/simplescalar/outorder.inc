/* Joins sim-outorder to the sampler. It goes at the very end of sim-outorder.c, as it uses that
 * file's variables and its macros for registers and memory, and redefines some of them. */
#include "sampler.h"

#include <string.h>

static struct sampler *sks_sampler;
static struct opt_odb_t *sks_option_base;
static char *sks_settings;
static int sks_shows_syscalls;
static counter_t sks_first_instruction;

/* The text, decoded as it is described. */
static struct sks_decoded {
    md_inst_t inst;
    unsigned short op, is_access;
} *sks_text;

/* ---- Fast-forward: the host's instruction definitions, with speculation compiled out ---- */

static inline enum md_fault_type sks_quick_access(struct mem_t *memory, enum mem_cmd command,
                                                  md_addr_t address, void *data, int size) {
    byte_t *page = MEM_PAGE(memory, address);
    if (!page || (address & (md_addr_t)(size - 1))) return mem_access(memory, command, address, data, size);
    if (command == Read) memcpy(data, page + MEM_OFFSET(address), (size_t)size);
    else memcpy(page + MEM_OFFSET(address), data, (size_t)size);
    return md_fault_none;
}

static enum md_fault_type sks_syscall_access(struct mem_t *memory, enum mem_cmd command,
                                             md_addr_t address, void *data, int size) {
    if (sks_shows_syscalls) sampler_access(sks_sampler, address, (uint8_t)size, command == Write);
    return mem_access(memory, command, address, data, size);
}

#define spec_mode 0
#define mem_access sks_quick_access
#undef BITMAP_SET_P
#define BITMAP_SET_P(...) 0
#undef SYSCALL
#define SYSCALL(word) sys_syscall(&regs, sks_syscall_access, mem, word, TRUE)
#undef DECLARE_FAULT
#define DECLARE_FAULT(cause) { fatal("fault %d at 0x%08p", (int)(cause), regs.regs_PC); }

static uint64_t sks_execute(uint64_t pc, unsigned count, uint64_t *addresses) {
    const struct sks_decoded *decoded = &sks_text[(pc - ld_text_base) / sizeof(md_inst_t)];
    /* The host's macros assign to these. */
    md_addr_t addr = 0, target_PC = 0;
    byte_t temp_byte = 0;
    half_t temp_half = 0;
    word_t temp_word = 0;
    qword_t temp_qword = 0;

    sim_num_insn += count;
    do {
        const md_inst_t inst = decoded->inst;
        regs.regs_PC = (md_addr_t)pc;
        pc += sizeof inst;
        regs.regs_NPC = (md_addr_t)pc;
        regs.regs_R[MD_REG_ZERO] = 0;
#ifdef TARGET_ALPHA
        regs.regs_F.q[MD_REG_ZERO] = 0;
#endif
        switch (decoded->op) {
#define DEFINST(name, ...) case name: name##_IMPL; break;
#define DEFLINK(...)
#define CONNECT(...)
#include "machine.def"
        default: break; /* as in the pipeline, what does not decode does nothing */
        }
        /* The pipeline shows its caches the aligned word. */
        *addresses = addr & ~(md_addr_t)3;
        addresses += decoded++->is_access;
    } while (--count != 0);
    (void)target_PC, (void)temp_qword;
    return regs.regs_NPC;
}

#undef spec_mode
#undef mem_access

static uint8_t sks_kind_of(enum md_opcode op, md_inst_t inst) {
    const unsigned flags = MD_OP_FLAGS(op);
    const int is_direct = flags & F_DIRJMP;
    (void)inst; /* PISA knows a return by its register */
    if (flags & F_MEM) return flags & F_STORE ? SKS_KIND_STORE : SKS_KIND_LOAD;
    if (flags & F_CTRL) {
        if (!(flags & F_UNCOND)) return SKS_KIND_BRANCH;
        if (MD_IS_RETURN(op)) return SKS_KIND_RETURN;
        if (MD_IS_CALL(op)) return is_direct ? SKS_KIND_CALL : SKS_KIND_INDIRECT_CALL;
        return is_direct ? SKS_KIND_JUMP : SKS_KIND_INDIRECT_JUMP;
    }
    switch (MD_OP_FUCLASS(op)) {
    case IntALU: return SKS_KIND_ALU;
    case IntMULT: return SKS_KIND_MULTIPLY;
    case IntDIV: return SKS_KIND_DIVIDE;
    case FloatADD: return SKS_KIND_FLOAT_ADD;
    case FloatCMP: return SKS_KIND_FLOAT_COMPARE;
    case FloatCVT: return SKS_KIND_FLOAT_CONVERT;
    case FloatMULT: return SKS_KIND_FLOAT_MULTIPLY;
    case FloatDIV: return SKS_KIND_FLOAT_DIVIDE;
    case FloatSQRT: return SKS_KIND_FLOAT_SQRT;
    default: return SKS_KIND_NOP;
    }
}

static bool sks_describe(uint64_t pc, sks_op *described) {
    md_inst_t inst;
    enum md_opcode op;
    MD_FETCH_INST(inst, mem, (md_addr_t)pc);
    MD_SET_OPCODE(op, inst);
    /* The host too numbers registers from 1, and lists a store's data first. */
    switch (op) {
#define DEFINST(name, mask, text, form, unit, flags, out1, out2, in1, in2, in3) \
    case name: \
        memcpy(described->sources, (uint8_t[]){in1, in2, in3}, 3); \
        memcpy(described->destinations, (uint8_t[]){out1, out2}, 2); \
        break;
#define DEFLINK(...)
#define CONNECT(...)
#include "machine.def"
    default: op = MD_NOP_OP;
    }
    const bool is_access = MD_OP_FLAGS(op) & F_MEM;
    described->kind = sks_kind_of(op, inst);
    described->size = is_access ? 4 : 0;
    sks_text[(pc - ld_text_base) / sizeof inst] = (struct sks_decoded){inst, op, is_access};
    return !(MD_OP_FLAGS(op) & F_TRAP);
}

/* ---- Warming the host's own caches and predictor ---- */

static void sks_touch(struct cache_t *cache, enum mem_cmd command, uint64_t address) {
    if (cache) cache_access(cache, command, (md_addr_t)address, NULL, 1, 0, NULL, NULL);
}

static void sks_train(const sks_op *branch) {
    const struct sks_decoded *decoded = &sks_text[(branch->pc - ld_text_base) / sizeof(md_inst_t)];
    const md_inst_t inst = decoded->inst;
    const enum md_opcode op = decoded->op;
    const md_addr_t pc = (md_addr_t)branch->pc, after = pc + sizeof inst;
    const int is_taken = branch->kind != SKS_KIND_BRANCH || (branch->flags & SKS_OP_TAKEN);
    const md_addr_t next = is_taken ? (md_addr_t)branch->address : after;
    struct bpred_update_t record;
    int stack_top;
    /* The lookup moves the return stack. Told that it was wrong, the update rewrites the target. */
    bpred_lookup(pred, pc, next, op, MD_IS_CALL(op), MD_IS_RETURN(op), &record, &stack_top);
    bpred_update(pred, pc, next, next != after, FALSE, FALSE, op, &record);
}

static void sks_warm(const sks_op *op) {
    if (op->kind == SKS_KIND_NOP) {
        sks_touch(cache_il1, Read, IACOMPRESS(op->pc));
        sks_touch(itlb, Read, IACOMPRESS(op->pc));
    } else if (op->kind < SKS_KIND_BRANCH) {
        sks_touch(cache_dl1, op->kind == SKS_KIND_STORE ? Write : Read, op->address);
        sks_touch(dtlb, Read, op->address);
    } else if (pred) sks_train(op);
}

/* Afterwards the statistics are as before, the buses are free and every line has arrived. */
static void sks_set_warming(bool on) {
    enum { CACHES = 6 };
    struct cache_t *const caches[CACHES] = {cache_il1, cache_dl1, cache_il2, cache_dl2, itlb, dtlb};
    static struct cache_t before[CACHES];
    static struct bpred_t predictor_before;
    for (int i = 0; i < CACHES; i++) {
        struct cache_t *cache = caches[i];
        if (cache && on) before[i] = *cache;
        if (!cache || on) continue;
        cache->hits = before[i].hits;
        cache->misses = before[i].misses;
        cache->replacements = before[i].replacements;
        cache->writebacks = before[i].writebacks;
        cache->bus_free = 0;
        const struct cache_set_t *set = cache->sets;
        for (int left = cache->nsets; left != 0; left--, set++)
            for (struct cache_blk_t *line = set->way_head; line; line = line->way_next) line->ready = 0;
    }
    if (pred && on) predictor_before = *pred;
    if (pred && !on) {
        predictor_before.retstack.tos = pred->retstack.tos;
        *pred = predictor_before;
    }
}

/* ---- The host's calls ---- */

static uint64_t sks_read(uint64_t *counters) {
    const struct cache_t *const caches[] = {cache_il1, cache_dl1, cache_dl2};
    for (int i = 0; i < 3; i++) counters[i] = caches[i] ? (uint64_t)caches[i]->misses : 0;
    counters[3] = pred ? (uint64_t)pred->misses : 0;
    return (uint64_t)sim_cycle;
}

static void sks_fail(const char *cause) {
    fatal("skipstone: %s", cause);
}

/* The options that describe the machine, as a -config file has them. */
static char *sks_machine_options(void) {
    static const char *const groups[] = {"-fetch:", "-bpred", "-decode:", "-issue:", "-commit:", "-ruu:",
                                         "-lsq:",   "-cache:", "-mem:",   "-tlb:",   "-res:"};
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    if (!stream) sks_fail("out of memory");
    for (struct opt_opt_t *option = sks_option_base->options; option; option = option->next)
        for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
            if (strncmp(option->name, groups[i], strlen(groups[i])) == 0) {
                fprintf(stream, "\n%s ", option->name);
                opt_print_option(option, stream);
            }
    if (fclose(stream) != 0) sks_fail("out of memory");
    return text;
}

static void sks_start(void) {
    static const char *const names[] = {"il1.misses", "dl1.misses", "dl2.misses", "bpred.misses", NULL};
    const struct sampler_host host = {.text_start = ld_text_base,
                                      .text_size = ld_text_size,
                                      .instruction_size = sizeof(md_inst_t),
                                      .describe = sks_describe,
                                      .execute = sks_execute,
                                      .set_warming = sks_set_warming,
                                      .warm = sks_warm,
                                      .counter_names = names,
                                      .read = sks_read,
                                      .fail = sks_fail};
    char *machine = sks_machine_options();
    sks_text = calloc(ld_text_size / sizeof(md_inst_t) + 1, sizeof *sks_text);
    if (!sks_text) sks_fail("out of memory");
    sks_first_instruction = sim_num_insn;
    sks_sampler = sampler_new(&host, machine, sks_settings);
    free(machine);
}

static void skipstone_options(struct opt_odb_t *odb) {
    sks_option_base = odb;
    opt_reg_string(odb, "-sks", "sample with Skipstone: `on', or KEY=VALUE,KEY=VALUE", &sks_settings,
                   NULL, TRUE, NULL);
    opt_reg_flag(odb, "-sks:syscalls", "with sampling.timing=model, count the accesses of system calls",
                 &sks_shows_syscalls, FALSE, TRUE, NULL);
}

static void skipstone_executed(md_addr_t address) {
    if (sks_sampler) sampler_executed(sks_sampler, regs.regs_PC, address & ~(md_addr_t)3, regs.regs_NPC);
}

static int skipstone_cycle(void) {
    if (!sks_settings) return FALSE;
    if (!sks_sampler) sks_start();
    if (sampler_is_timing(sks_sampler)) return FALSE;
    if (RUU_num != 0 || fetch_num != 0) {
        if (ruu_fetch_issue_delay == 0) ruu_fetch_issue_delay = 1;
        return FALSE;
    }
    const uint64_t limit = max_insts ? (uint64_t)(max_insts - sim_num_insn) : UINT64_MAX;
    fetch_pred_PC = (md_addr_t)sampler_fast_forward(sks_sampler, fetch_pred_PC, limit);
    ruu_fetch_issue_delay = 0;
    return max_insts && sim_num_insn >= max_insts;
}

static void skipstone_print(FILE *stream) {
    if (!sks_sampler) return;
    fputs("\nskipstone: ** the whole program; above, cycles and events are those of the units alone **\n", stream);
    sampler_print(sks_sampler, (uint64_t)(sim_num_insn - sks_first_instruction), regs.regs_PC, stream);
}

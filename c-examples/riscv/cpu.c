/* The interpreter. Memory is readable from the start of the text and writable from its end. */
#include "cpu.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "decode.h"

enum { A0 = 10, A1 = 11, A2 = 12, A7 = 17 };
enum { SYSCALL_WRITE = 64, SYSCALL_EXIT = 93, SYSCALL_EXIT_GROUP = 94 };

static bool fault(struct cpu *cpu, uint64_t pc, const char *what, uint64_t value) {
    snprintf(cpu->error, sizeof cpu->error, "%s 0x%" PRIx64 " at pc 0x%" PRIx64, what, value, pc);
    cpu->halted = true;
    return false;
}

uint8_t *cpu_bytes(const struct cpu *cpu, uint64_t lowest, uint64_t address, uint64_t size) {
    if (address >= CPU_MEMORY_SIZE && cpu->stand_in)
        address = CPU_MEMORY_SIZE - CPU_STACK_SIZE + address % CPU_STACK_SIZE;
    bool is_inside = address >= lowest && size <= CPU_MEMORY_SIZE && address <= CPU_MEMORY_SIZE - size;
    return is_inside ? cpu->memory + address : NULL;
}

static inline bool load(struct cpu *cpu, uint64_t pc, uint64_t address, size_t size,
                        uint64_t *value) {
    const uint8_t *bytes = cpu_bytes(cpu, cpu->text_start, address, size);
    *value = 0;
    if (!bytes) return fault(cpu, pc, "load from bad address", address);
    memcpy(value, bytes, size);
    return true;
}

static inline bool store(struct cpu *cpu, uint64_t pc, uint64_t address, size_t size,
                         uint64_t value) {
    uint8_t *bytes = cpu_bytes(cpu, cpu->writable_start, address, size);
    if (!bytes) return fault(cpu, pc, "store to bad address", address);
    memcpy(bytes, &value, size);
    return true;
}

static bool system_call(struct cpu *cpu, uint64_t pc) {
    uint64_t *x = cpu->x;
    if (cpu->stand_in) {
        cpu->stand_in(cpu);
        return true;
    }
    if (x[A7] == SYSCALL_EXIT || x[A7] == SYSCALL_EXIT_GROUP) {
        cpu->exit_status = x[A0] & 0xff;
        cpu->halted = true;
        return true;
    }
    if (x[A7] != SYSCALL_WRITE) return fault(cpu, pc, "unknown system call", x[A7]);
    if (!cpu_bytes(cpu, cpu->text_start, x[A1], x[A2]))
        return fault(cpu, pc, "write from bad address", x[A1]);

    size_t room = CPU_OUTPUT_SIZE - 1 - cpu->output_size, kept = x[A2] < room ? x[A2] : room;
    memcpy(cpu->output + cpu->output_size, cpu->memory + x[A1], kept);
    cpu->output_size += kept;
    x[A0] = x[A2];
    return true;
}

/* Sign-extends the low 32 bits. */
static uint64_t widen(uint64_t value) { return (uint64_t)(int32_t)value; }

/* The high half of an unsigned product. A negative factor then takes off the other factor. */
static uint64_t high_product(uint64_t a, uint64_t b) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    return a1 * b1 + (middle >> 32) + (((uint32_t)middle + a0 * b1) >> 32);
}

/* RISC-V defines division by zero and overflow, where C does not. */
static uint64_t unsigned_quotient(uint64_t a, uint64_t b) { return b ? a / b : UINT64_MAX; }
static uint64_t unsigned_remainder(uint64_t a, uint64_t b) { return b ? a % b : a; }

static uint64_t signed_quotient(uint64_t a, uint64_t b) {
    return b == 0 ? UINT64_MAX : b == UINT64_MAX ? -a : (uint64_t)((int64_t)a / (int64_t)b);
}

static uint64_t signed_remainder(uint64_t a, uint64_t b) { return a - signed_quotient(a, b) * b; }

/* Rotating, not shifting, also puts a misaligned pc out of range. */
static uint64_t text_index(const struct cpu *cpu, uint64_t pc) {
    uint64_t offset = pc - cpu->text_start;
    return offset >> 2 | offset << 62;
}

uint64_t cpu_run(struct cpu *cpu, uint64_t count) {
    const struct decoded *text = cpu->text;
    uint64_t pc = cpu->pc, words = cpu->text_size / INSTRUCTION_SIZE, done = 0;
    if (cpu->halted) return 0;

    for (; done < count; done++) {
        if (text_index(cpu, pc) >= words) {
            fault(cpu, pc, "fetch from bad address", pc);
            break;
        }
        const struct decoded *d = &text[text_index(cpu, pc)];
        uint64_t immediate = (uint64_t)d->immediate, a = cpu->x[d->rs1], x2 = cpu->x[d->rs2];
        uint64_t b = x2 + immediate, address = a + immediate, target = pc + immediate;
        uint64_t next = pc + INSTRUCTION_SIZE, r = 0, v;
        bool ok = true;

        switch (d->operation) {
        case OP_ADD:    r = a + b; break;
        case OP_SUB:    r = a - b; break;
        case OP_SLT:    r = (int64_t)a < (int64_t)b; break;
        case OP_SLTU:   r = a < b; break;
        case OP_XOR:    r = a ^ b; break;
        case OP_OR:     r = a | b; break;
        case OP_AND:    r = a & b; break;
        case OP_SLL:    r = a << (b & 63); break;
        case OP_SRL:    r = a >> (b & 63); break;
        case OP_SRA:    r = (uint64_t)((int64_t)a >> (b & 63)); break;
        case OP_ADDW:   r = widen(a + b); break;
        case OP_SUBW:   r = widen(a - b); break;
        case OP_SLLW:   r = widen(a << (b & 31)); break;
        case OP_SRLW:   r = widen((uint32_t)a >> (b & 31)); break;
        case OP_SRAW:   r = (uint64_t)((int32_t)a >> (b & 31)); break;
        case OP_AUIPC:  r = target; break;

        case OP_MUL:    r = a * b; break;
        case OP_MULW:   r = widen(a * b); break;
        case OP_MULHU:  r = high_product(a, b); break;
        case OP_MULHSU: r = high_product(a, b) - (a >> 63) * b; break;
        case OP_MULH:   r = high_product(a, b) - (a >> 63) * b - (b >> 63) * a; break;
        case OP_DIV:    r = signed_quotient(a, b); break;
        case OP_REM:    r = signed_remainder(a, b); break;
        case OP_DIVU:   r = unsigned_quotient(a, b); break;
        case OP_REMU:   r = unsigned_remainder(a, b); break;
        case OP_DIVW:   r = widen(signed_quotient(widen(a), widen(b))); break;
        case OP_REMW:   r = widen(signed_remainder(widen(a), widen(b))); break;
        case OP_DIVUW:  r = widen(unsigned_quotient((uint32_t)a, (uint32_t)b)); break;
        case OP_REMUW:  r = widen(unsigned_remainder((uint32_t)a, (uint32_t)b)); break;

        case OP_LB:     ok = load(cpu, pc, address, 1, &v); r = (uint64_t)(int8_t)v; break;
        case OP_LH:     ok = load(cpu, pc, address, 2, &v); r = (uint64_t)(int16_t)v; break;
        case OP_LW:     ok = load(cpu, pc, address, 4, &v); r = widen(v); break;
        case OP_LBU:    ok = load(cpu, pc, address, 1, &r); break;
        case OP_LHU:    ok = load(cpu, pc, address, 2, &r); break;
        case OP_LWU:    ok = load(cpu, pc, address, 4, &r); break;
        case OP_LD:     ok = load(cpu, pc, address, 8, &r); break;
        case OP_SB:     ok = store(cpu, pc, address, 1, x2); break;
        case OP_SH:     ok = store(cpu, pc, address, 2, x2); break;
        case OP_SW:     ok = store(cpu, pc, address, 4, x2); break;
        case OP_SD:     ok = store(cpu, pc, address, 8, x2); break;

        case OP_BEQ:    if (a == x2) next = target; break;
        case OP_BNE:    if (a != x2) next = target; break;
        case OP_BLT:    if ((int64_t)a < (int64_t)x2) next = target; break;
        case OP_BGE:    if ((int64_t)a >= (int64_t)x2) next = target; break;
        case OP_BLTU:   if (a < x2) next = target; break;
        case OP_BGEU:   if (a >= x2) next = target; break;
        case OP_JAL:    r = next; next = target; break;
        case OP_JALR:   r = next; next = address & ~(uint64_t)1; break;

        case OP_ECALL:
            ok = system_call(cpu, pc);
            if (cpu->halted) count = 0;
            break;
        default:
            load(cpu, pc, pc, INSTRUCTION_SIZE, &v);
            ok = fault(cpu, pc, "illegal instruction", v);
        }
        if (!ok) break;
        cpu->x[d->destination] = r;
        pc = next;
    }
    cpu->pc = pc;
    cpu->instructions += done;
    return done;
}

bool cpu_step(struct cpu *cpu, struct retired *retired) {
    uint64_t pc = cpu->pc, index = text_index(cpu, pc);
    const struct decoded *d = index < cpu->text_size / INSTRUCTION_SIZE ? &cpu->text[index] : NULL;
    /* Before executing, since a load may overwrite its base register. */
    uint64_t address = d && d->size ? cpu->x[d->rs1] + (uint64_t)d->immediate : 0;
    if (cpu_run(cpu, 1) == 0) return false;

    *retired = (struct retired){
        .pc = pc, .next_pc = cpu->pc, .address = address, .kind = d->kind, .size = d->size,
        .rs1 = d->rs1, .rs2 = d->rs2, .rd = d->rd,
        .taken = d->kind > KIND_BRANCH || cpu->pc != pc + INSTRUCTION_SIZE};
    return true;
}

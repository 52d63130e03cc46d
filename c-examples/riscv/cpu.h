/* A functional RV64IM processor that runs one static ELF program in flat memory.
 * The only system calls are Linux's write and exit. Code cannot modify itself. */
#ifndef CPU_H
#define CPU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    CPU_MEMORY_SIZE = 32 << 20, /* the stack grows down from here */
    CPU_STACK_SIZE = 1 << 20,
    CPU_OUTPUT_SIZE = 256,
    INSTRUCTION_SIZE = 4
};

/* Control transfers come last. Calls link to x1 or x5, and returns jump through them. */
enum kind {
    KIND_ALU,
    KIND_MULTIPLY,
    KIND_DIVIDE,
    KIND_LOAD,
    KIND_STORE,
    KIND_BRANCH,
    KIND_JUMP,
    KIND_INDIRECT_JUMP,
    KIND_CALL,
    KIND_INDIRECT_CALL,
    KIND_RETURN
};

/* One executed instruction. */
struct retired {
    uint64_t pc, next_pc;
    uint64_t address; /* of a load or store, otherwise 0 */
    enum kind kind;
    uint8_t size;         /* bytes loaded or stored, otherwise 0 */
    uint8_t rs1, rs2, rd; /* 0 when unused; a store's base is rs1 and its data rs2 */
    bool taken;           /* every jump, and a branch that does not go on to pc + 4 */
};

struct cpu {
    uint64_t x[33]; /* x[32] absorbs writes to x0 */
    uint64_t pc;
    uint64_t instructions; /* retired so far */
    uint8_t *memory;
    struct decoded *text; /* the executable segment, one entry per word */
    uint64_t text_start, text_size, writable_start;
    /* For a program that began elsewhere: stands in for every system call. Its stack lies beyond the
     * memory, so such addresses wrap around into the memory's own stack. */
    void (*stand_in)(struct cpu *cpu);
    bool halted;
    int exit_status;
    char error[96];               /* why it halted; empty unless the program faulted */
    char output[CPU_OUTPUT_SIZE]; /* the start of what the program wrote, as a string */
    size_t output_size;
};

/* Loads a program, which finds `scale` in a0. Returns NULL, or a static message that says
 * what is wrong. `cpu_free` is safe either way. */
const char *cpu_load(struct cpu *cpu, const char *path, uint64_t scale);
void cpu_free(struct cpu *cpu);

/* Where so many bytes are kept, or NULL if they are nowhere or below `lowest`. */
uint8_t *cpu_bytes(const struct cpu *cpu, uint64_t lowest, uint64_t address, uint64_t size);

/* Executes and describes one instruction. Returns false if none retired, because the program
 * had halted or faults now. The exit call itself retires. */
bool cpu_step(struct cpu *cpu, struct retired *retired);

/* Executes `count` instructions, or fewer if the program halts. Returns how many. */
uint64_t cpu_run(struct cpu *cpu, uint64_t count);

#endif

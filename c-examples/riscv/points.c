#include "points.h"

#include "decode.h"

#include <stdlib.h>
#include <string.h>

/* The recorded system calls that are still to come. */
static const sks_changes *calls;
static size_t calls_left;

static void apply(struct cpu *cpu, const sks_changes *changes) {
    for (size_t i = 0; i < changes->register_count; i++) {
        const sks_register *each = &changes->registers[i];
        if (each->name[0] == 'x') cpu->x[atoi(each->name + 1)] = each->low;
        else if (strcmp(each->name, "pc") == 0) cpu->pc = each->low;
    }
    for (size_t i = 0; i < changes->memory_count; i++) {
        const sks_bytes *piece = &changes->memory[i];
        uint8_t *place = cpu_bytes(cpu, 0, piece->address, piece->count);
        if (!place) continue; /* the point strays if it needs them */
        memcpy(place, piece->bytes, piece->count);
        size_t first = (size_t)(place - cpu->memory), end = first + piece->count;
        for (size_t index = first / INSTRUCTION_SIZE; index < end / INSTRUCTION_SIZE; index++) {
            uint32_t word;
            memcpy(&word, cpu->memory + index * sizeof word, sizeof word);
            cpu->text[index] = decode(word);
        }
    }
}

static void apply_next_call(struct cpu *cpu) {
    if (calls_left != 0) calls_left--, apply(cpu, calls++);
}

const char *cpu_prepare_for_points(struct cpu *cpu) {
    *cpu = (struct cpu){.memory = calloc(CPU_MEMORY_SIZE, 1),
                        .text = calloc(CPU_MEMORY_SIZE / INSTRUCTION_SIZE, sizeof *cpu->text),
                        .text_size = CPU_MEMORY_SIZE,
                        .stand_in = apply_next_call};
    return cpu->memory && cpu->text ? NULL : "out of memory";
}

void cpu_enter(struct cpu *cpu, const sks_point *point) {
    calls = point->calls, calls_left = point->call_count;
    cpu->halted = false, cpu->error[0] = '\0';
    apply(cpu, &point->start);
}

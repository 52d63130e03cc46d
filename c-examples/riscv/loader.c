/* Puts a static ELF executable into a processor's memory and decodes its text once. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cpu.h"
#include "decode.h"

enum { ELF_EXECUTABLE = 2, ELF_RISCV = 243, ELF_COMPRESSED_OR_FLOAT = 7 };
enum { SEGMENT_LOAD = 1, SEGMENT_INTERPRETER = 3, SEGMENT_EXECUTABLE = 1 };
enum { SP = 2, A0 = 10 };

struct elf_header {
    uint8_t identity[16];
    uint16_t type, machine;
    uint32_t version;
    uint64_t entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t header_size, segment_size, segment_count;
};

struct elf_segment {
    uint32_t type, flags;
    uint64_t offset, address, physical_address, file_size, memory_size, alignment;
};

static bool read_at(FILE *file, uint64_t offset, void *buffer, size_t size) {
    return offset <= INT32_MAX && fseek(file, (long)offset, SEEK_SET) == 0 &&
           fread(buffer, 1, size, file) == size;
}

static const char *load_segment(struct cpu *cpu, FILE *file, const struct elf_segment *segment) {
    const uint64_t limit = CPU_MEMORY_SIZE - CPU_STACK_SIZE;
    if (segment->type == SEGMENT_INTERPRETER) return "the program is dynamically linked";
    if (segment->type != SEGMENT_LOAD) return NULL;
    if (segment->address > limit || segment->memory_size > limit - segment->address)
        return "a segment does not fit in the simulated memory";
    if (segment->file_size > segment->memory_size) return "a segment is smaller than its contents";
    if (!read_at(file, segment->offset, cpu->memory + segment->address, segment->file_size))
        return "the file ends inside a segment";
    if (segment->flags & SEGMENT_EXECUTABLE) {
        if (cpu->text_size) return "the program has more than one executable segment";
        cpu->text_start = segment->address;
        cpu->text_size = segment->file_size - segment->file_size % INSTRUCTION_SIZE;
        cpu->writable_start = cpu->text_start + cpu->text_size;
    }
    return NULL;
}

static const char *decode_text(struct cpu *cpu) {
    size_t count = cpu->text_size / INSTRUCTION_SIZE;
    if (cpu->pc - cpu->text_start >= cpu->text_size)
        return "the entry point is not in an executable segment";
    if (!(cpu->text = calloc(count, sizeof *cpu->text))) return "out of memory";
    for (size_t i = 0; i < count; i++) {
        uint32_t word;
        memcpy(&word, cpu->memory + cpu->text_start + i * sizeof word, sizeof word);
        cpu->text[i] = decode(word);
    }
    return NULL;
}

static const char *load_file(struct cpu *cpu, FILE *file) {
    struct elf_header header;
    if (!read_at(file, 0, &header, sizeof header) || memcmp(header.identity, "\177ELF", 4) != 0)
        return "not an ELF file";
    /* Guest memory is read in the host's byte order; this also stops a big-endian host. */
    if (header.identity[4] != 2 || header.identity[5] != 1 || header.machine != ELF_RISCV)
        return "not a 64-bit little-endian RISC-V program";
    if (header.type != ELF_EXECUTABLE) return "not a static executable; link with -static";
    if (header.flags & ELF_COMPRESSED_OR_FLOAT)
        return "not an RV64IM program; compile with -march=rv64im -mabi=lp64";
    if (!(cpu->memory = calloc(CPU_MEMORY_SIZE, 1))) return "out of memory";

    for (uint64_t i = 0; i < header.segment_count; i++) {
        struct elf_segment segment;
        const char *error;
        if (!read_at(file, header.segments_offset + i * header.segment_size, &segment,
                     sizeof segment))
            return "the file ends inside its program headers";
        if ((error = load_segment(cpu, file, &segment))) return error;
    }
    cpu->pc = header.entry;
    return decode_text(cpu);
}

const char *cpu_load(struct cpu *cpu, const char *path, uint64_t scale) {
    FILE *file = fopen(path, "rb");
    *cpu = (struct cpu){.x = {[SP] = CPU_MEMORY_SIZE, [A0] = scale}};
    const char *error = file ? load_file(cpu, file) : "cannot open the file";
    if (file) fclose(file);
    if (error) cpu_free(cpu);
    return error;
}

void cpu_free(struct cpu *cpu) {
    free(cpu->memory);
    free(cpu->text);
    *cpu = (struct cpu){.halted = true};
}

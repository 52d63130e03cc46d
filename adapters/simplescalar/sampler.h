/* Samples an execution-driven simulator whose instructions all have one length. This half of the
 * adapter knows nothing of SimpleScalar; outorder.inc is the half that does.
 *
 * The stream's position is the number of instructions that the pipeline has executed on the correct
 * path. Between units the pipeline drains, and blocks of instructions run without it. */
#ifndef SKIPSTONE_SAMPLER_H
#define SKIPSTONE_SAMPLER_H

#include <skipstone.h>
#include <stdbool.h>
#include <stdio.h>

enum { SAMPLER_MAX_COUNTERS = 16 };

struct sampler_host {
    /* The program's code, which must not change. */
    uint64_t text_start, text_size;
    uint8_t instruction_size;

    /* Fills in the kind, the registers and the size of the access. Returns false for an instruction
     * that must run alone, as it may end the program or call sampler_access. */
    bool (*describe)(uint64_t pc, sks_op *op);
    /* Executes instructions that follow each other, of which only the last may branch. Writes the
     * address of each load and store, and may scribble on one entry more. Returns the next pc. */
    uint64_t (*execute)(uint64_t pc, unsigned count, uint64_t *addresses);

    /* Brackets calls of `warm`, which must leave no trace in statistics or timing. */
    void (*set_warming)(bool on);
    /* Takes one op, in the form that sks_simulation_replay gives, through caches or predictor. */
    void (*warm)(const sks_op *op);

    /* Names, ended by NULL. `read` gives their cumulative values, and returns the cycles. */
    const char *const *counter_names;
    uint64_t (*read)(uint64_t *counters);

    /* Must not return. */
    void (*fail)(const char *cause);
};

struct sampler;

/* `machine` holds sim-outorder's options. `settings` is "on", or KEY=VALUE pairs between commas. */
struct sampler *sampler_new(const struct sampler_host *host, const char *machine,
                            const char *settings);
void sampler_free(struct sampler *sampler);

/* Whether the pipeline is wanted. If not, it should stop fetching, and call sampler_fast_forward
 * once it is empty. */
bool sampler_is_timing(const struct sampler *sampler);

/* Takes an instruction that the pipeline has executed on the correct path. */
void sampler_executed(struct sampler *sampler, uint64_t pc, uint64_t address, uint64_t next_pc);

/* Runs from `pc` until the pipeline is wanted, or for `limit` instructions. Returns the next pc. The
 * host may leave by longjmp, from an instruction that runs alone. */
uint64_t sampler_fast_forward(struct sampler *sampler, uint64_t pc, uint64_t limit);

/* From an instruction that runs alone: shows the built-in models one access of a system call. */
void sampler_access(struct sampler *sampler, uint64_t address, uint8_t size, bool store);

/* Prints the estimate. The host has begun `instructions`, and the last was at `pc`: an exit is the one
 * that never gets to the hooks. */
void sampler_print(struct sampler *sampler, uint64_t instructions, uint64_t pc, FILE *stream);

#endif

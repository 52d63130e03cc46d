/* Skipstone's C API. Generated from ffi/src by `make generated`; do not edit.
 *
 * Names are sks_<type>_<verb>. Each _new has a _free, which accepts NULL. A call that can fail
 * returns an sks_status, writes its outputs only on SKS_OK, and otherwise changes nothing. The cause
 * is then in the _error of the call's first handle, until that handle's next failure. Pointers must
 * not be NULL unless a comment says so, or their count is 0. Strings that come back belong to the
 * handle. A struct that starts with `size` needs it set to the struct's sizeof. Handles share
 * nothing, and each may be used by one thread at a time. */

#ifndef SKIPSTONE_H
#define SKIPSTONE_H

#include <stddef.h>
#include <stdint.h>

/**
 * The version of this header. It rises when something is added; nothing is ever removed.
 */
#define SKS_VERSION 2

/**
 * Flag of an op: the conditional branch was taken.
 */
#define SKS_OP_TAKEN 1

/**
 * Flag of an op: the instruction continues in the next op.
 */
#define SKS_OP_CONTINUES 2

/**
 * The outcome of a call. The numbers are permanent.
 */
enum sks_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * Success.
   */
  SKS_OK = 0,
  /**
   * A pointer that is needed is NULL.
   */
  SKS_ERROR_NULL = 1,
  /**
   * A value, op, block or struct size is malformed or out of range.
   */
  SKS_ERROR_ARGUMENT = 2,
  /**
   * No key, preset or statistic has this name.
   */
  SKS_ERROR_UNKNOWN_NAME = 3,
  /**
   * The keys describe nothing that can be built.
   */
  SKS_ERROR_CONFIG = 4,
  /**
   * The call does not fit the current phase.
   */
  SKS_ERROR_ORDER = 5,
  /**
   * Memory could not be allocated.
   */
  SKS_ERROR_MEMORY = 6,
  /**
   * A table reached its cap. What was gathered stays valid.
   */
  SKS_ERROR_LIMIT = 7,
  /**
   * Too little was measured to give an estimate.
   */
  SKS_ERROR_NO_ESTIMATE = 8,
  /**
   * The header is newer than the library.
   */
  SKS_ERROR_VERSION = 9,
  /**
   * A bug in Skipstone. The handle can only be freed.
   */
  SKS_ERROR_INTERNAL = 10,
  /**
   * A plan, checkpoint, CIST, profile or shard is damaged, or was made for another stream or machine.
   */
  SKS_ERROR_MISMATCH = 11,
  /**
   * A file that a study's setting names cannot be read or written, or does not fit.
   */
  SKS_ERROR_FILE = 12,
  /**
   * The study has been saved to the file of its setting `restart`, and needs the host run again.
   */
  SKS_ERROR_UNFINISHED = 13,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_status sks_status;
#else
typedef uint32_t sks_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * How the front end fared with a branch.
 */
enum sks_verdict
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * Correctly predicted not taken.
   */
  SKS_VERDICT_NOT_TAKEN = 0,
  /**
   * Correctly predicted taken, with the right target.
   */
  SKS_VERDICT_TAKEN = 1,
  /**
   * A taken direct branch with the right direction, whose target the BTB lacked.
   */
  SKS_VERDICT_MISFETCH = 2,
  /**
   * Wrong direction, indirect target or return address.
   */
  SKS_VERDICT_MISPREDICT = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_verdict sks_verdict;
#else
typedef uint32_t sks_verdict;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * What the simulation needs next. A phase that is added later comes only with a key that asks for it.
 */
enum sks_phase
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * Fast-forward: nothing is warmed or timed.
   */
  SKS_PHASE_SKIP = 0,
  /**
   * Functional warming: update caches and predictors, without timing.
   */
  SKS_PHASE_WARM = 1,
  /**
   * Detailed warm-up: timing is simulated but not measured.
   */
  SKS_PHASE_DETAIL = 2,
  /**
   * A unit: timing is simulated and measured.
   */
  SKS_PHASE_MEASURE = 3,
  /**
   * With the host's timing, at each end of a unit: call sks_simulation_report.
   */
  SKS_PHASE_REPORT = 4,
  /**
   * With reverse warm-up: fast-forward, but pass the ops, which are logged.
   */
  SKS_PHASE_LOG = 5,
  /**
   * With the host's timing, before a unit: call sks_simulation_replay.
   */
  SKS_PHASE_REPLAY = 6,
  /**
   * With checkpoints, before a unit: call sks_simulation_save_checkpoint or _load_checkpoint.
   */
  SKS_PHASE_CHECKPOINT = 7,
  /**
   * Of an sks_multicore: it needs nothing more.
   */
  SKS_PHASE_DONE = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_phase sks_phase;
#else
typedef uint32_t sks_phase;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * How a host runs instructions.
 */
enum sks_speed
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * As fast as it can.
   */
  SKS_SPEED_FAST = 0,
  /**
   * Through its caches and predictor, without timing.
   */
  SKS_SPEED_WARM = 1,
  /**
   * Through its whole model, counting cycles.
   */
  SKS_SPEED_DETAIL = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_speed sks_speed;
#else
typedef uint32_t sks_speed;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * What a thread does to synchronise. An object is any number, such as an address. Barriers, locks
 * and posts have objects of their own.
 */
enum sks_event
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * Waits at the object until so many threads, this one among them, have come.
   */
  SKS_EVENT_BARRIER = 0,
  /**
   * Waits until no other thread holds the object, and takes it.
   */
  SKS_EVENT_LOCK = 1,
  SKS_EVENT_UNLOCK = 2,
  /**
   * Lets one wait for the object go on, now or later: a thread's start, a join or a signal.
   */
  SKS_EVENT_POST = 3,
  SKS_EVENT_WAIT = 4,
  /**
   * Every thread ends with this.
   */
  SKS_EVENT_EXIT = 5,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_event sks_event;
#else
typedef uint32_t sks_event;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * What an op does.
 */
enum sks_kind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint8_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  SKS_KIND_ALU = 0,
  SKS_KIND_MULTIPLY = 1,
  SKS_KIND_DIVIDE = 2,
  SKS_KIND_FLOAT_ADD = 3,
  SKS_KIND_FLOAT_COMPARE = 4,
  SKS_KIND_FLOAT_CONVERT = 5,
  SKS_KIND_FLOAT_MULTIPLY = 6,
  SKS_KIND_FLOAT_DIVIDE = 7,
  SKS_KIND_FLOAT_SQRT = 8,
  SKS_KIND_NOP = 9,
  SKS_KIND_LOAD = 10,
  SKS_KIND_STORE = 11,
  /**
   * A conditional branch. The kinds after it are always taken.
   */
  SKS_KIND_BRANCH = 12,
  SKS_KIND_JUMP = 13,
  SKS_KIND_INDIRECT_JUMP = 14,
  SKS_KIND_CALL = 15,
  SKS_KIND_INDIRECT_CALL = 16,
  SKS_KIND_RETURN = 17,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_kind sks_kind;
#else
typedef uint8_t sks_kind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * Where a fetch or an access finds its line.
 */
enum sks_level
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint8_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  SKS_LEVEL_L1 = 0,
  SKS_LEVEL_L2 = 1,
  SKS_LEVEL_L3 = 2,
  SKS_LEVEL_MEMORY = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum sks_level sks_level;
#else
typedef uint8_t sks_level;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * One set-associative cache, for a host with its own timing.
 */
typedef struct sks_cache sks_cache;

/**
 * A canonical instruction segment table: a compressed stream, on which in-order machines are timed
 * far faster than they are simulated.
 */
typedef struct sks_cist sks_cist;

/**
 * A machine and how to sample it, as dotted keys.
 */
typedef struct sks_config sks_config;

/**
 * The performance of a whole stream.
 */
typedef struct sks_estimate sks_estimate;

/**
 * An endless synthetic stream, for a host with its own pipeline.
 */
typedef struct sks_generator sks_generator;

/**
 * A simulation of a program with threads: in full, or by barrier intervals. Ask whose turn it is,
 * and give that thread's next instructions or its next event, until the phase is SKS_PHASE_DONE. A
 * planner, and a host with its own timing, may feed threads in any order instead.
 *
 * Events, the timestamp record and the start of an interval allocate, up to the keys
 * limits.objects and limits.timestamp_bytes. If the last two cannot, every later call fails.
 */
typedef struct sks_multicore sks_multicore;

/**
 * The units of one stream that are to be measured, on any machine.
 */
typedef struct sks_plan sks_plan;

/**
 * A direction predictor with its BTB and return stack, for a host with its own timing.
 */
typedef struct sks_predictor sks_predictor;

/**
 * The statistics of a stream, from which synthetic streams are drawn.
 */
typedef struct sks_profile sks_profile;

/**
 * What one worker measured of a run that is spread over several, to be merged with the others.
 */
typedef struct sks_shard sks_shard;

/**
 * A sampled, or full, simulation of one instruction stream. Its hooks never allocate.
 */
typedef struct sks_simulation sks_simulation;

/**
 * A whole experiment: every pass, round and warm-up that its method takes. Once a call has failed,
 * all later ones fail in the same way, so it is enough to check the last.
 */
typedef struct sks_study sks_study;

/**
 * What one access did. The flags are 0 or 1.
 */
typedef struct sks_lookup {
  uint32_t size;
  uint32_t hit;
  /**
   * The line was absent and has been brought in.
   */
  uint32_t filled;
  /**
   * A dirty line made room for it.
   */
  uint32_t wrote_back;
  uint64_t writeback_address;
} sks_lookup;

/**
 * A value with its confidence interval.
 */
typedef struct sks_figure {
  double value;
  /**
   * Both NaN for an exact figure, and where the sample cannot support an interval.
   */
  double low;
  double high;
} sks_figure;

/**
 * The headline of an estimate.
 */
typedef struct sks_summary {
  uint32_t size;
  /**
   * How many there are to list.
   */
  uint32_t statistics;
  uint64_t warnings;
  uint64_t instructions;
  /**
   * With detailed warm-up, and units that were later dropped.
   */
  uint64_t detailed_instructions;
  uint64_t units;
  /**
   * The level of every interval, in percent.
   */
  double confidence;
  struct sks_figure cpi;
  /**
   * How many more units should reach sampling.error; 0 if it is reached or not set.
   */
  uint64_t more_units;
} sks_summary;

/**
 * A named whole-program figure.
 */
typedef struct sks_statistic {
  uint32_t size;
  const char *name;
  const char *unit;
  const char *description;
  struct sks_figure figure;
} sks_statistic;

/**
 * One retired operation: a RISC instruction, or one step of a CISC instruction. Start from zeros.
 */
typedef struct sks_op {
  /**
   * Address of the instruction.
   */
  uint64_t pc;
  /**
   * The address that a load or store accesses, or the target of a taken branch.
   */
  uint64_t address;
  /**
   * An sks_kind.
   */
  uint8_t kind;
  /**
   * SKS_OP_TAKEN and SKS_OP_CONTINUES.
   */
  uint8_t flags;
  /**
   * Length of the instruction in bytes, at least 1.
   */
  uint8_t length;
  /**
   * Bytes that a load or store accesses, from 1 to 128.
   */
  uint8_t size;
  /**
   * Registers read; 0 is none. A store has its data first, then its address registers.
   */
  uint8_t sources[4];
  /**
   * Registers written; 0 is none.
   */
  uint8_t destinations[2];
  /**
   * Must be zero.
   */
  uint8_t reserved[6];
} sks_op;

/**
 * An op with what happens to it. Its PC means nothing, and its address only says which accesses
 * share a word or a line. No store or branch has a destination.
 */
typedef struct sks_synthetic_op {
  struct sks_op op;
  /**
   * SKS_VERDICT_NOT_TAKEN for an op that is no branch.
   */
  sks_verdict verdict;
  /**
   * An sks_level. Only the first op of an instruction can miss.
   */
  uint8_t fetch;
  /**
   * An sks_level.
   */
  uint8_t data;
  uint8_t itlb_miss;
  uint8_t dtlb_miss;
} sks_synthetic_op;

/**
 * What a multicore simulation needs next.
 */
typedef struct sks_turn {
  uint32_t size;
  sks_phase phase;
  /**
   * The thread that is wanted.
   */
  uint64_t thread;
  /**
   * Its instructions and its events so far. With Skipstone's timing these go back after each
   * interval but a shard's last.
   */
  uint64_t position;
  uint64_t events;
  /**
   * The most instructions that the turn takes. One in detail ends sooner, when its time is up.
   */
  uint64_t instructions;
  /**
   * 0 if no model reads the ops, so that sks_multicore_skip can stand in for them.
   */
  uint64_t needs_ops;
} sks_turn;

/**
 * The part of a batch of blocks that lies behind.
 */
typedef struct sks_extent {
  size_t blocks;
  size_t addresses;
  uint64_t instructions;
} sks_extent;

/**
 * The skew of every thread at one moment.
 */
typedef struct sks_skew {
  uint32_t size;
  /**
   * 1 if a barrier released all threads here.
   */
  uint32_t is_release;
  /**
   * Of all threads so far.
   */
  uint64_t instructions;
  /**
   * By thread: its instructions in the fast-forward, less those in the full simulation. NULL
   * after the last moment.
   */
  const int64_t *threads;
} sks_skew;

/**
 * Takes one entry of a basic-block vector: a block's id, from 1, and its instructions. Ids rise, and
 * `is_last` is 1 for the vector's last entry. It must not call into that simulation, or unwind.
 */
typedef void (*sks_vector_reader)(void *user, uint64_t block, uint64_t instructions, uint8_t is_last);

/**
 * A law with two parameters, fitted by least squares.
 */
typedef struct sks_fit {
  uint32_t size;
  double alpha;
  double beta;
  /**
   * The share of the variance that the law explains.
   */
  double r_squared;
  double rms_error;
} sks_fit;

/**
 * A phase and how long it lasts.
 */
typedef struct sks_step {
  uint32_t size;
  sks_phase phase;
  /**
   * Instructions left in the phase: UINT64_MAX for the rest of the stream, 0 if it waits for a call.
   */
  uint64_t instructions;
  /**
   * 0 if none of Skipstone's models reads the ops, so that sks_simulation_skip can stand in for
   * the hooks. A host with its own timing must still warm and simulate as the phase says.
   */
  uint64_t needs_ops;
} sks_step;

/**
 * An order to run instructions.
 */
typedef struct sks_order {
  uint32_t size;
  sks_speed speed;
  /**
   * How many: UINT64_MAX for the rest of the stream, and 0 once the study is done.
   */
  uint64_t instructions;
  /**
   * 1 if each must also go to sks_study_retire or sks_study_execute.
   */
  uint64_t needs_ops;
} sks_order;

/**
 * A register and its value. docs/layouts/points.md lists the registers.
 */
typedef struct sks_register {
  /**
   * Such as "pc", "x5" or "xmm0".
   */
  char name[16];
  uint64_t low;
  /**
   * The upper half of a vector register, or else 0.
   */
  uint64_t high;
} sks_register;

/**
 * Bytes of the program's memory, from a virtual address on.
 */
typedef struct sks_bytes {
  uint64_t address;
  const uint8_t *bytes;
  size_t count;
} sks_bytes;

/**
 * Values to put into registers and memory.
 */
typedef struct sks_changes {
  const struct sks_register *registers;
  size_t register_count;
  const struct sks_bytes *memory;
  size_t memory_count;
} sks_changes;

/**
 * A live point. It and all that it points to last until the host enters the next.
 */
typedef struct sks_point {
  uint32_t size;
  /**
   * Its place in the file, from 0.
   */
  uint32_t number;
  /**
   * Every register, and the memory that the point's instructions use. What other memory holds does
   * not matter, but a wrong path may read it.
   */
  struct sks_changes start;
  /**
   * The host must not perform a system call. It goes on to the next instruction, and then applies
   * the next of these. A call beyond the last lies after the unit, and needs nothing.
   */
  const struct sks_changes *calls;
  size_t call_count;
  /**
   * The instructions of the orders that will follow, which are in turn unmeasured and measured. A
   * report follows each, even one of 0 instructions.
   */
  const uint64_t *stretches;
  size_t stretch_count;
  /**
   * The ops of those instructions and of some more, for a host that executes nothing itself.
   */
  const struct sks_op *ops;
  size_t op_count;
  /**
   * The numbers of the whole program's pages of 4 KiB, in the order of their first use. A simulator
   * that gives out physical pages in that order places them as in a full run.
   */
  const uint64_t *pages;
  size_t page_count;
  /**
   * How many of them had been used before the point. The first use of any other is a page fault.
   */
  size_t used_pages;
} sks_point;

/**
 * A simulator, as a study sees it. Start from zeros: any callback may be NULL, and the study then
 * refuses the methods that need it. Callbacks must not unwind.
 */
typedef struct sks_host {
  uint32_t size;
  /**
   * 1 if it passes the ops of an order that needs them.
   */
  uint32_t passes_ops;
  void *user;
  /**
   * For sks_study_run: follows the order, and returns how many instructions ran. Fewer than were
   * ordered mean that the program has ended. Of the callbacks, only this may call the study.
   */
  uint64_t (*run)(void *user, const struct sks_order *order);
  /**
   * Returns its cycles so far, and writes a value for each of `counters`. Without this callback,
   * Skipstone's own model does the timing.
   */
  uint64_t (*report)(void *user, uint64_t *values);
  /**
   * NULL, or names that end with NULL: what to estimate beside the cycles.
   */
  const char *const *counters;
  /**
   * Takes these ops through its caches and predictor. SKS_KIND_NOP stands for a fetch from its
   * pc, and no other op needs a fetch. The most recent loads and stores have their pc, for a
   * prefetcher to learn from; in older ones it is 0.
   */
  void (*replay)(void *user, const struct sks_op *ops, size_t count);
  /**
   * Empties its caches and predictor.
   */
  void (*clear)(void *user);
  /**
   * Goes back to the first instruction, with empty caches and predictor. Blocks are then
   * registered anew. The setting `restart` can stand in for this.
   */
  void (*restart)(void *user);
  /**
   * Goes to the instruction of this number without running those before, as a reader of traces
   * can. Returns that number, or the stream's length if that is less.
   */
  uint64_t (*jump)(void *user, uint64_t instruction);
  /**
   * The most of a stream of unknown length to run in detail, in percent; 0 is no limit. A short
   * program then gets fewer units. The keys sampling.period and sampling.budget_percent override it.
   */
  double budget_percent;
  /**
   * For the setting `points`: takes on the state of a live point, with empty caches and pipeline.
   * A replay follows, and then its instructions are ordered in detail. If the host cannot run
   * them all, it answers with fewer, and the point counts as strayed.
   */
  void (*enter)(void *user, const struct sks_point *point);
  /**
   * What it runs, so that other points are refused: "riscv64", "aarch64" or "x86_64". NULL is any.
   */
  const char *instruction_set;
} sks_host;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Builds the cache that the keys under `level` describe: "l1i", "l1d", "l2" or "l3".
 */
sks_status sks_cache_new(struct sks_config *config, const char *level, struct sks_cache **cache);

/**
 * Reads (`store` 0) or writes (1) the line that holds `address`.
 */
sks_status sks_cache_access(struct sks_cache *cache,
                            uint64_t address,
                            uint32_t store,
                            struct sks_lookup *lookup);

/**
 * Empties the cache.
 */
sks_status sks_cache_clear(struct sks_cache *cache);

/**
 * The cause of the last failure.
 */
const char *sks_cache_error(const struct sks_cache *cache);

/**
 * Frees a cache.
 */
void sks_cache_free(struct sks_cache *cache);

/**
 * Builds a simulation that compresses the stream for the caches and predictor of an in-order
 * machine. It is fed like any other, and every step needs its ops. Its hooks allocate, up to the key
 * limits.cist_bytes. A limit machine that is NULL is the preset of its name.
 */
sks_status sks_simulation_new_compressor(struct sks_config *config,
                                         const struct sks_config *slowest,
                                         const struct sks_config *fastest,
                                         struct sks_simulation **simulation);

/**
 * Before a compressor's first instruction: builds the CIST for the caches and predictor of this
 * machine too.
 */
sks_status sks_simulation_add_organisation(struct sks_simulation *simulation,
                                           const struct sks_config *machine);

/**
 * After the whole stream: moves the CIST out of a compressor, which then ignores its hooks.
 */
sks_status sks_cist_new(struct sks_simulation *simulation, struct sks_cist **cist);

/**
 * Reads the contents of a .cist file. The configuration only takes the cause of a failure.
 */
sks_status sks_cist_new_from_bytes(struct sks_config *config,
                                   const uint8_t *bytes,
                                   size_t size,
                                   struct sks_cist **cist);

/**
 * Gives the contents of a .cist file. They belong to the handle.
 */
sks_status sks_cist_get_bytes(struct sks_cist *cist, const uint8_t **bytes, size_t *size);

/**
 * Times `count` machines, 16 in each pass, and makes an estimate for each. They must be in-order,
 * with caches and a predictor that the CIST was built for.
 */
sks_status sks_cist_estimate(struct sks_cist *cist,
                             const struct sks_config *const *machines,
                             size_t count,
                             struct sks_estimate **estimates);

/**
 * The cause of the last failure.
 */
const char *sks_cist_error(const struct sks_cist *cist);

/**
 * Frees a CIST. Its estimates live on.
 */
void sks_cist_free(struct sks_cist *cist);

/**
 * The SKS_VERSION that the library was built with.
 */
uint32_t sks_library_version(void);

/**
 * Makes the default configuration: the ooo4 machine, sampled systematically. Pass SKS_VERSION.
 */
sks_status sks_config_new(uint32_t version, struct sks_config **config);

/**
 * Replaces the machine by a preset, such as "modern". Keys that say how to sample are kept.
 */
sks_status sks_config_apply_preset(struct sks_config *config, const char *name);

/**
 * Replaces the machine by the one that these options give SimpleScalar's sim-outorder: the text of
 * a -config file, or a command line.
 */
sks_status sks_config_apply_simplescalar(struct sks_config *config, const char *options);

/**
 * Sets one key, such as "l1d.size" to "32K". Keys are checked against each other by the _new calls.
 */
sks_status sks_config_set(struct sks_config *config, const char *key, const char *value);

/**
 * Reads one key. The text lasts until the next sks_config_get.
 */
sks_status sks_config_get(struct sks_config *config, const char *key, const char **value);

/**
 * The cause of the last failure, also of a _new call that was given this configuration.
 */
const char *sks_config_error(const struct sks_config *config);

/**
 * Frees a configuration. What was built from it lives on.
 */
void sks_config_free(struct sks_config *config);

/**
 * Estimates the stream so far. The simulation can go on afterwards.
 */
sks_status sks_estimate_new(struct sks_simulation *simulation, struct sks_estimate **estimate);

/**
 * Estimates from the units of two runs of one stream on one machine, with different seeds.
 */
sks_status sks_estimate_new_combined(struct sks_estimate *one,
                                     const struct sks_estimate *other,
                                     struct sks_estimate **estimate);

/**
 * How many times faster this machine is than the baseline, from two runs of the same units.
 */
sks_status sks_estimate_get_speedup(struct sks_estimate *estimate,
                                    const struct sks_estimate *baseline,
                                    struct sks_figure *figure);

/**
 * Reads the headline.
 */
sks_status sks_estimate_get_summary(struct sks_estimate *estimate, struct sks_summary *summary);

/**
 * Gives the headline, every statistic and every warning as lines for the host to print.
 */
sks_status sks_estimate_get_text(struct sks_estimate *estimate, const char **text);

/**
 * Reads a statistic by name, such as "l1d.misses" or one of the host's counters.
 */
sks_status sks_estimate_get(struct sks_estimate *estimate,
                            const char *name,
                            struct sks_figure *figure);

/**
 * Reads the ratio of two counters, such as the host's misses and accesses.
 */
sks_status sks_estimate_get_ratio(struct sks_estimate *estimate,
                                  const char *numerator,
                                  const char *denominator,
                                  struct sks_figure *figure);

/**
 * Reads a statistic by its place in the list.
 */
sks_status sks_estimate_get_statistic(struct sks_estimate *estimate,
                                      size_t index,
                                      struct sks_statistic *statistic);

/**
 * Reads a reason to doubt the result, by its place in the list. Show these to the user.
 */
sks_status sks_estimate_get_warning(struct sks_estimate *estimate,
                                    size_t index,
                                    const char **warning);

/**
 * The cause of the last failure.
 */
const char *sks_estimate_error(const struct sks_estimate *estimate);

/**
 * Frees an estimate, and the strings that came from it.
 */
void sks_estimate_free(struct sks_estimate *estimate);

/**
 * Builds the stream that sks_profile_estimate would time with this configuration, whose
 * sampling.seed seeds it.
 */
sks_status sks_generator_new(struct sks_config *config,
                             const struct sks_profile *profile,
                             struct sks_generator **generator);

/**
 * Gives the next `count` ops. It does not allocate.
 */
sks_status sks_generator_next(struct sks_generator *generator,
                              struct sks_synthetic_op *ops,
                              size_t count);

/**
 * Gives a reason to doubt the stream, counted from 0, or NULL after the last.
 */
sks_status sks_generator_get_warning(struct sks_generator *generator,
                                     size_t index,
                                     const char **warning);

/**
 * The cause of the last failure.
 */
const char *sks_generator_error(const struct sks_generator *generator);

/**
 * Frees a generator.
 */
void sks_generator_free(struct sks_generator *generator);

/**
 * In SKS_PHASE_REPLAY: fills `ops` with up to `room` that the host must push through its own caches
 * and predictor. The phase ends with the call that takes the last.
 *
 * References come first and then branches, each oldest first. SKS_KIND_NOP stands for a fetch from
 * its pc, and no other op needs a fetch. The most recent loads and stores have their pc, for a
 * prefetcher to learn from; in older ones it is 0.
 */
sks_status sks_simulation_replay(struct sks_simulation *simulation,
                                 struct sks_op *ops,
                                 size_t room,
                                 size_t *count);

/**
 * In SKS_PHASE_CHECKPOINT with the key checkpoint.save: gives the warm state before the coming
 * unit. The bytes last until the next such call. This allocates, amortised.
 */
sks_status sks_simulation_save_checkpoint(struct sks_simulation *simulation,
                                          const uint8_t **bytes,
                                          size_t *size);

/**
 * In SKS_PHASE_CHECKPOINT with warming.method=checkpoints: takes what was saved at this point of
 * the same stream. With the host's timing, a replay follows. This allocates, amortised.
 */
sks_status sks_simulation_load_checkpoint(struct sks_simulation *simulation,
                                          const uint8_t *bytes,
                                          size_t size);

/**
 * Simulates all of a program with so many threads, on a machine with the key mesh.enabled.
 */
sks_status sks_multicore_new(struct sks_config *config,
                             size_t threads,
                             struct sks_multicore **multicore);

/**
 * Finds the releases of a program's barriers, for a plan that suits any machine. It needs no ops.
 */
sks_status sks_multicore_new_planner(struct sks_config *config,
                                     size_t threads,
                                     struct sks_multicore **multicore);

/**
 * Simulates the barrier intervals of shard `index` of `count`, each after a warm-up of its own;
 * 0 of 1 is all. The plan may be freed afterwards.
 */
sks_status sks_multicore_new_with_plan(struct sks_config *config,
                                       const struct sks_plan *plan,
                                       size_t index,
                                       size_t count,
                                       struct sks_multicore **multicore);

/**
 * After a full simulation: a fast-forward that must see the program again, without its ops, and
 * then has the skew.
 */
sks_status sks_multicore_new_skew_pass(struct sks_multicore *full,
                                       struct sks_multicore **multicore);

/**
 * Tells what is needed next. This fails if no thread can go on, with what each waits for.
 */
sks_status sks_multicore_turn(struct sks_multicore *multicore, struct sks_turn *turn);

/**
 * As sks_simulation_register_block. All threads share the blocks.
 */
sks_status sks_multicore_register_block(struct sks_multicore *multicore,
                                        const struct sks_op *ops,
                                        size_t count,
                                        uint32_t *id);

/**
 * Takes one retired op of a thread. The ops of an instruction must follow each other.
 */
sks_status sks_multicore_retire(struct sks_multicore *multicore,
                                size_t thread,
                                const struct sks_op *op);

/**
 * Takes a thread's blocks, as sks_simulation_execute has them, for as long as its turn lasts, which
 * may end inside one. They start after `start` instructions of the thread, and those before the
 * turn's position are passed over. They must not reach beyond the thread's next event. Its next batch
 * can be shorter by `passed`. If a block is bad, the call fails but takes those before it.
 */
sks_status sks_multicore_execute(struct sks_multicore *multicore,
                                 size_t thread,
                                 uint64_t start,
                                 const uint32_t *blocks,
                                 size_t block_count,
                                 const uint64_t *addresses,
                                 size_t address_count,
                                 uint64_t next_pc,
                                 struct sks_extent *passed);

/**
 * Counts instructions of a thread that ran without hooks, in a turn that needs no ops.
 */
sks_status sks_multicore_skip(struct sks_multicore *multicore,
                              size_t thread,
                              uint64_t instructions);

/**
 * Takes a thread's next sks_event. Only a barrier reads `threads`. A host with its own timing gives
 * a lock or a wait when it succeeds, and a barrier on arrival.
 */
sks_status sks_multicore_synchronise(struct sks_multicore *multicore,
                                     size_t thread,
                                     uint32_t event,
                                     uint64_t object,
                                     uint32_t threads);

/**
 * Names a counter of the host's, before the first report. It is summed like the cycles.
 */
sks_status sks_multicore_add_counter(struct sks_multicore *multicore, const char *name);

/**
 * In SKS_PHASE_REPORT, at each end of an interval: takes the host's cumulative cycles, and its
 * counters in the order they were added.
 */
sks_status sks_multicore_report(struct sks_multicore *multicore,
                                uint64_t cycles,
                                const uint64_t *counters,
                                size_t count);

/**
 * Of a skew pass that is done: reads one of its moments, which count from 0.
 */
sks_status sks_multicore_get_skew(struct sks_multicore *multicore,
                                  size_t index,
                                  struct sks_skew *skew);

/**
 * The plan of a planner that is done. This fails if no barrier releases all threads.
 */
sks_status sks_plan_new_from_multicore(struct sks_multicore *multicore, struct sks_plan **plan);

/**
 * The result of a full simulation, or of one that had every interval. The CPI is the time that the
 * program took over the instructions of all its threads.
 */
sks_status sks_estimate_new_from_multicore(struct sks_multicore *multicore,
                                           struct sks_estimate **estimate);

/**
 * The cause of the last failure.
 */
const char *sks_multicore_error(const struct sks_multicore *multicore);

/**
 * Frees a multicore simulation. What was made from it lives on.
 */
void sks_multicore_free(struct sks_multicore *multicore);

/**
 * Builds a simulation that collects a basic-block vector for every simpoint.interval instructions. It
 * is fed like any other, and every step needs its ops. Its hooks allocate, up to the key
 * limits.vector_bytes.
 */
sks_status sks_simulation_new_collector(struct sks_config *config,
                                        struct sks_simulation **simulation);

/**
 * At any time: hands a collector's finished vectors to `reader`, oldest first, and forgets them. If
 * collecting has stopped for want of memory, this fails after the last good vector.
 */
sks_status sks_simulation_take_vectors(struct sks_simulation *simulation,
                                       sks_vector_reader reader,
                                       void *user);

/**
 * After the whole stream: if the planner needs another pass, it starts again from instruction 0
 * without registered blocks, and `again` is 1. If it has its plan, nothing changes and `again` is 0.
 * Only sampling.method=regions takes more than one pass. A planner that has been refused memory for
 * a vector has stopped, and fails each time.
 */
sks_status sks_simulation_next_pass(struct sks_simulation *simulation,
                                    uint8_t *again);

/**
 * Builds a simulation that makes a plan by sampling.method, and is fed like any other. `guided`
 * times the whole stream on the configured machine, and `regimen` measures an over-sample.
 * `simpoint` and `regions` cluster basic-block vectors, and their hooks allocate, up to the key
 * limits.vector_bytes. See also sks_simulation_next_pass.
 *
 * If warming.method is mrrl or blrl, it finds the warm-up length of each unit of `base`, or of a
 * plain sample if that is NULL. Its hooks then allocate, up to the key limits.reuse_entries.
 */
sks_status sks_simulation_new_planner(struct sks_config *config,
                                      const struct sks_plan *base,
                                      struct sks_simulation **simulation);

/**
 * Builds a simulation of a plan's units. The plan overrides the keys that choose units, and may be
 * freed afterwards.
 */
sks_status sks_simulation_new_with_plan(struct sks_config *config,
                                        const struct sks_plan *plan,
                                        struct sks_simulation **simulation);

/**
 * After the whole stream: a planner's plan, or the units that any other simulation measured.
 */
sks_status sks_plan_new(struct sks_simulation *simulation, struct sks_plan **plan);

/**
 * Reads a plan from JSON. The configuration only takes the cause of a failure.
 */
sks_status sks_plan_new_from_json(struct sks_config *config,
                                  const char *json,
                                  struct sks_plan **plan);

/**
 * Gives the plan as JSON.
 */
sks_status sks_plan_get_json(struct sks_plan *plan, const char **json);

/**
 * For a plan of barrier intervals: how many times faster than a full simulation so many workers
 * should be, going by the instructions that each simulates in detail.
 */
sks_status sks_plan_get_speedup(struct sks_plan *plan, size_t workers, double *speedup);

/**
 * The cause of the last failure.
 */
const char *sks_plan_error(const struct sks_plan *plan);

/**
 * Frees a plan.
 */
void sks_plan_free(struct sks_plan *plan);

/**
 * Builds the predictor that the keys under branch, tage, btb and ras describe.
 */
sks_status sks_predictor_new(struct sks_config *config, struct sks_predictor **predictor);

/**
 * Predicts a branch, jump, call or return, then learns from its outcome.
 */
sks_status sks_predictor_resolve(struct sks_predictor *predictor,
                                 const struct sks_op *op,
                                 sks_verdict *verdict);

/**
 * Forgets everything learnt.
 */
sks_status sks_predictor_clear(struct sks_predictor *predictor);

/**
 * The cause of the last failure.
 */
const char *sks_predictor_error(const struct sks_predictor *predictor);

/**
 * Frees a predictor.
 */
void sks_predictor_free(struct sks_predictor *predictor);

/**
 * Builds a simulation that measures a profile with the machine's caches and predictor. It is fed
 * like any other, and every step needs its ops. Its hooks allocate, up to the key
 * limits.profile_bytes. `phases` is NULL, or a simpoint or regions plan of the same stream, each of
 * whose phases is then profiled apart.
 */
sks_status sks_simulation_new_profiler(struct sks_config *config,
                                       const struct sks_plan *phases,
                                       struct sks_simulation **simulation);

/**
 * A profiler's profile of the stream so far. It can go on afterwards.
 */
sks_status sks_profile_new(struct sks_simulation *simulation, struct sks_profile **profile);

/**
 * Reads the text of a .profile file. "profile = 1" alone is a typical workload, for the keys under
 * workload to describe. The configuration only takes the cause of a failure.
 */
sks_status sks_profile_new_from_text(struct sks_config *config,
                                     const char *contents,
                                     struct sks_profile **profile);

/**
 * Gives the text of a .profile file.
 */
sks_status sks_profile_get_text(struct sks_profile *profile, const char **contents);

/**
 * Gives a law that is fitted to the conditional dependence probability: "power_law", which is
 * alpha x^-beta, or "exponential", which is alpha e^(-beta x).
 */
sks_status sks_profile_get_fit(struct sks_profile *profile, const char *law, struct sks_fit *fit);

/**
 * Times a synthetic stream on a machine's built-in pipeline, until the CPI settles. The machine must
 * have the profile's caches and predictor. Its keys under synthetic and workload shape the stream.
 */
sks_status sks_profile_estimate(struct sks_profile *profile,
                                const struct sks_config *machine,
                                struct sks_estimate **estimate);

/**
 * The cause of the last failure.
 */
const char *sks_profile_error(const struct sks_profile *profile);

/**
 * Frees a profile. Its estimates and generators live on.
 */
void sks_profile_free(struct sks_profile *profile);

/**
 * Before the first instruction: measures only the units of shard `index` of `count`, which must be
 * known, from a plan or from sampling.length. `first`, which may be NULL, gets the number of its
 * first unit, whose checkpoint is the first to load.
 */
sks_status sks_simulation_set_shard(struct sks_simulation *simulation,
                                    size_t index,
                                    size_t count,
                                    size_t *first);

/**
 * After the whole stream: what a simulation with a shard has measured.
 */
sks_status sks_shard_new(struct sks_simulation *simulation, struct sks_shard **shard);

/**
 * What a simulation of barrier intervals that is done has measured.
 */
sks_status sks_shard_new_from_multicore(struct sks_multicore *multicore, struct sks_shard **shard);

/**
 * Reads a shard from JSON. The configuration only takes the cause of a failure.
 */
sks_status sks_shard_new_from_json(struct sks_config *config,
                                   const char *json,
                                   struct sks_shard **shard);

/**
 * Gives the shard as JSON.
 */
sks_status sks_shard_get_json(struct sks_shard *shard, const char **json);

/**
 * Makes the estimate from all the shards of a run, in any order. The simulation must have been set
 * up as theirs were; it need not have seen the stream. A missing, repeated or foreign shard is named.
 */
sks_status sks_simulation_merge(struct sks_simulation *simulation,
                                const struct sks_shard *const *shards,
                                size_t count,
                                struct sks_estimate **estimate);

/**
 * The same for barrier intervals.
 */
sks_status sks_multicore_merge(struct sks_multicore *multicore,
                               const struct sks_shard *const *shards,
                               size_t count,
                               struct sks_estimate **estimate);

/**
 * The cause of the last failure.
 */
const char *sks_shard_error(const struct sks_shard *shard);

/**
 * Frees a shard.
 */
void sks_shard_free(struct sks_shard *shard);

/**
 * Builds the models, and all the room that sampling needs.
 */
sks_status sks_simulation_new(struct sks_config *config, struct sks_simulation **simulation);

/**
 * Tells what the simulation needs next. Asking changes nothing.
 */
sks_status sks_simulation_step(struct sks_simulation *simulation, struct sks_step *step);

/**
 * Counts instructions that ran without hooks: at most those of a step that needs no ops.
 */
sks_status sks_simulation_skip(struct sks_simulation *simulation, uint64_t instructions);

/**
 * Takes one retired op. `next`, which may be NULL, gets the phase of the next instruction.
 */
sks_status sks_simulation_retire(struct sks_simulation *simulation,
                                 const struct sks_op *op,
                                 sks_phase *next);

/**
 * Takes retired ops in order. They may span phases, but not one that waits for a call.
 */
sks_status sks_simulation_retire_all(struct sks_simulation *simulation,
                                     const struct sks_op *ops,
                                     size_t count);

/**
 * Describes a block: up to 4,096 ops of whole instructions that follow each other in memory, of
 * which only the last may branch. Their addresses and outcomes are ignored. Ids count up from 0.
 * This allocates, amortised, up to the key limits.block_ops.
 */
sks_status sks_simulation_register_block(struct sks_simulation *simulation,
                                         const struct sks_op *ops,
                                         size_t count,
                                         uint32_t *id);

/**
 * Takes executed blocks, one or many: the fast way in. `addresses` has an entry for each of their
 * loads and stores, and `next_pc` is where execution went after the last. A conditional branch is
 * taken when execution does not go on right after it. Blocks may span phases, but not one
 * that waits for a call.
 */
sks_status sks_simulation_execute(struct sks_simulation *simulation,
                                  const uint32_t *blocks,
                                  size_t block_count,
                                  const uint64_t *addresses,
                                  size_t address_count,
                                  uint64_t next_pc);

/**
 * Names a counter of the host's, before the first report. It is then estimated like the cycles.
 */
sks_status sks_simulation_add_counter(struct sks_simulation *simulation, const char *name);

/**
 * The same for a counter that the host keeps from 0 over the whole stream, such as its misses under
 * functional warming. With sampling.method=guided it is a guide. Report once more at the end.
 */
sks_status sks_simulation_add_guide_counter(struct sks_simulation *simulation, const char *name);

/**
 * With sampling.method=guided, before the first instruction: times the whole stream on the machine
 * of `guide`, which may be freed afterwards. Every step then needs its ops.
 */
sks_status sks_simulation_set_guide(struct sks_simulation *simulation,
                                    const struct sks_config *guide);

/**
 * Takes the host's cumulative cycles, and its counters in the order they were added. This is due
 * in SKS_PHASE_REPORT and at the end of a full simulation, and harmless at any other time.
 */
sks_status sks_simulation_report(struct sks_simulation *simulation,
                                 uint64_t cycles,
                                 const uint64_t *counters,
                                 size_t count);

/**
 * The cause of the last failure.
 */
const char *sks_simulation_error(const struct sks_simulation *simulation);

/**
 * Frees a simulation. Its estimates live on.
 */
void sks_simulation_free(struct sks_simulation *simulation);

/**
 * What a status means in general, for when there is no handle to ask. Never NULL.
 */
const char *sks_status_describe(uint32_t status);

/**
 * Makes a study of a configuration, which may be freed afterwards.
 */
sks_status sks_study_new(struct sks_config *config, struct sks_study **study);

/**
 * Before the start: takes "KEY=VALUE". KEY is one of the configuration's, or machine, guide, plan,
 * save-plan, checkpoints, save-checkpoints, points, shard, json or restart. docs/reference/studies.md describes them.
 */
sks_status sks_study_set(struct sks_study *study,
                         const char *setting);

/**
 * Conducts the whole study through the host's callbacks.
 */
sks_status sks_study_run(struct sks_study *study, const struct sks_host *host);

/**
 * For a host that owns its loop, and needs no `run` callback: starts the study, and gives the first
 * order. The struct `host` is copied.
 */
sks_status sks_study_start(struct sks_study *study,
                           const struct sks_host *host,
                           struct sks_order *order);

/**
 * Takes how many instructions of the last order ran, and gives the next. Fewer than were ordered
 * mean that the program has ended. This calls the host's callbacks as they fall due.
 */
sks_status sks_study_next(struct sks_study *study, uint64_t ran, struct sks_order *order);

/**
 * Takes retired ops of the present order, one or many.
 */
sks_status sks_study_retire(struct sks_study *study, const struct sks_op *ops, size_t count);

/**
 * The same for `count` records of a ChampSim trace, of `size` bytes each: 64, or 96 for CloudSuite's.
 * `next_pc` is the address of the record after them. It needs the hosted library on Linux.
 */
sks_status sks_study_retire_champsim(struct sks_study *study,
                                     const void *records,
                                     size_t count,
                                     size_t size,
                                     uint64_t next_pc);

/**
 * The ops of the live point that was entered, as the `size` bytes of a ChampSim trace. They belong to
 * the study, and last until the next call of this.
 */
sks_status sks_study_get_champsim(struct sks_study *study,
                                  const uint8_t **bytes,
                                  size_t *size);

/**
 * As sks_simulation_register_block. The id lasts until a restart.
 */
sks_status sks_study_register_block(struct sks_study *study,
                                    const struct sks_op *ops,
                                    size_t count,
                                    uint32_t *id);

/**
 * Takes executed blocks of the present order, as sks_simulation_execute: the fast way in.
 */
sks_status sks_study_execute(struct sks_study *study,
                             const uint32_t *blocks,
                             size_t block_count,
                             const uint64_t *addresses,
                             size_t address_count,
                             uint64_t next_pc);

/**
 * Once the study is done: its result as the command's JSON, or its shard for `skipstone merge`.
 */
sks_status sks_study_get_json(struct sks_study *study, const char **json);

/**
 * Once the study is done: moves its estimate out. It gives NULL for a shard, and the second time.
 */
sks_status sks_study_take_estimate(struct sks_study *study, struct sks_estimate **estimate);

/**
 * The cause of the failure.
 */
const char *sks_study_error(const struct sks_study *study);

/**
 * Frees a study. Files that it has not finished are not written.
 */
void sks_study_free(struct sks_study *study);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SKIPSTONE_H */

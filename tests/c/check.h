/* What the parts of the C API's test share. It prints only failures, so any output of a passing
 * run is the library's. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <skipstone.h>
#include <stdbool.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* One of every output. Calls that must fail write here, so that REFUSED sees any change. */
extern struct outputs {
    sks_config *config;
    sks_cache *cache;
    sks_predictor *predictor;
    sks_simulation *simulation;
    sks_estimate *estimate;
    sks_plan *plan;
    sks_cist *cist;
    sks_profile *profile;
    sks_generator *generator;
    sks_multicore *multicore;
    sks_shard *shard;
    sks_turn turn;
    sks_extent extent;
    const char *text;
    const uint8_t *bytes;
    size_t count;
    sks_op ops[4];
    uint32_t id;
    sks_phase phase;
    sks_verdict verdict;
    sks_figure figure;
    sks_lookup lookup;
    sks_step step;
    sks_summary summary;
    sks_statistic statistic;
} out;

#define HERE(code) __FILE__, __LINE__, #code
#define CHECK(condition) check(HERE(condition), condition)
#define OK(call) check_status(HERE(call), call, SKS_OK)

/* The call returns SKS_ERROR_<error> and leaves `out` alone, and `message` then holds `cause`. */
#define REFUSED(call, error, message, cause) REFUSED_AS(call, SKS_ERROR_##error, message, cause)
#define REFUSED_AS(call, status, message, cause)                                                   \
    (remember_outputs(), check_status(HERE(call), call, status),                                   \
     check_refusal(HERE(call), message, cause))

/* The same, with the message of the local variable of that name. */
#define CONFIG(call, error, cause)                                                                 \
    REFUSED_AS(call, SKS_ERROR_##error, sks_config_error(config), cause)
#define SIMULATION(call, error, cause)                                                             \
    REFUSED_AS(call, SKS_ERROR_##error, sks_simulation_error(simulation), cause)
#define ESTIMATE(call, error, cause)                                                               \
    REFUSED_AS(call, SKS_ERROR_##error, sks_estimate_error(estimate), cause)

void check(const char *file, int line, const char *code, bool holds);
void check_status(const char *file, int line, const char *code, sks_status got, sks_status wanted);
void remember_outputs(void);
void check_refusal(const char *file, int line, const char *code, const char *message,
                   const char *cause);

/* `settings` is like "l1d.size=8K l1d.ways=2". */
sks_config *config_with(const char *settings);
sks_simulation *simulation_with(const char *settings);
sks_step step_of(sks_simulation *simulation);
sks_summary summary_of(sks_estimate *estimate);
/* Frees the simulation. */
sks_estimate *finish(sks_simulation *simulation);

void test_misuse(void);
void test_models(void);
void test_host_timing(void);
void test_ways_in(void);
void test_handover(void);
void test_plans(void);
void test_guides(void);
void test_cists(void);
void test_phases(void);
void test_profiles(void);
void test_threads(void);
void test_study(void);

#endif

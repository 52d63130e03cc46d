/* Every mistake gives its status and a message that names the cause, and changes nothing. */
#include "check.h"

static sks_config *config;
static sks_cache *cache;
static sks_predictor *predictor;
static sks_simulation *simulation;
static sks_estimate *estimate;

#define NO_HANDLE(call) REFUSED(call, NULL, "", "")
#define CACHE(call, error, cause) REFUSED_AS(call, SKS_ERROR_##error, sks_cache_error(cache), cause)
#define PREDICTOR(call, error, cause)                                                              \
    REFUSED_AS(call, SKS_ERROR_##error, sks_predictor_error(predictor), cause)

static const sks_op add = {.pc = 0x1000, .kind = SKS_KIND_ALU, .length = 4};
static const sks_op load = {.pc = 0x1000, .kind = SKS_KIND_LOAD, .length = 4, .size = 8};
static const sks_op jump = {.pc = 0x1000, .kind = SKS_KIND_JUMP, .length = 4, .address = 0x2000};
static const uint32_t load_block = 0;
static const uint64_t address = 0x8000;

static void versions_and_statuses(void) {
    CHECK(sks_library_version() == SKS_VERSION);
    REFUSED(sks_config_new(SKS_VERSION + 1, &out.config), VERSION,
            sks_status_describe(SKS_ERROR_VERSION), "newer");
    REFUSED(sks_config_new(0, &out.config), VERSION, "", "");
    for (uint32_t status = SKS_OK; status <= SKS_ERROR_INTERNAL; status++)
        CHECK(strcmp(sks_status_describe(status), sks_status_describe(UINT32_MAX)) != 0);
}

static void null_handles(void) {
    NO_HANDLE(sks_config_new(SKS_VERSION, NULL));
    NO_HANDLE(sks_config_apply_preset(NULL, "ooo4"));
    NO_HANDLE(sks_config_set(NULL, "l1d.ways", "2"));
    NO_HANDLE(sks_config_get(NULL, "l1d.ways", &out.text));
    NO_HANDLE(sks_cache_new(NULL, "l1d", &out.cache));
    NO_HANDLE(sks_cache_access(NULL, 0, 0, &out.lookup));
    NO_HANDLE(sks_cache_clear(NULL));
    NO_HANDLE(sks_predictor_new(NULL, &out.predictor));
    NO_HANDLE(sks_predictor_resolve(NULL, &jump, &out.verdict));
    NO_HANDLE(sks_predictor_clear(NULL));
    NO_HANDLE(sks_simulation_new(NULL, &out.simulation));
    NO_HANDLE(sks_simulation_step(NULL, &out.step));
    NO_HANDLE(sks_simulation_skip(NULL, 0));
    NO_HANDLE(sks_simulation_retire(NULL, &add, &out.phase));
    NO_HANDLE(sks_simulation_retire_all(NULL, &add, 1));
    NO_HANDLE(sks_simulation_register_block(NULL, &add, 1, &out.id));
    NO_HANDLE(sks_simulation_execute(NULL, &load_block, 1, &address, 1, 0));
    NO_HANDLE(sks_simulation_add_counter(NULL, "misses"));
    NO_HANDLE(sks_simulation_report(NULL, 1, NULL, 0));
    NO_HANDLE(sks_estimate_new(NULL, &out.estimate));
    NO_HANDLE(sks_estimate_get_summary(NULL, &out.summary));
    NO_HANDLE(sks_estimate_get(NULL, "cycles", &out.figure));
    NO_HANDLE(sks_estimate_get_ratio(NULL, "cycles", "cycles", &out.figure));
    NO_HANDLE(sks_estimate_get_statistic(NULL, 0, &out.statistic));
    NO_HANDLE(sks_estimate_get_warning(NULL, 0, &out.text));

    CHECK(strstr(sks_config_error(NULL), "NULL"));
    CHECK(strstr(sks_cache_error(NULL), "NULL"));
    CHECK(strstr(sks_predictor_error(NULL), "NULL"));
    CHECK(strstr(sks_simulation_error(NULL), "NULL"));
    CHECK(strstr(sks_estimate_error(NULL), "NULL"));
    sks_config_free(NULL);
    sks_cache_free(NULL);
    sks_predictor_free(NULL);
    sks_simulation_free(NULL);
    sks_estimate_free(NULL);
}

static void null_arguments(void) {
    CONFIG(sks_config_apply_preset(config, NULL), NULL, "name is NULL");
    CONFIG(sks_config_set(config, NULL, "2"), NULL, "key is NULL");
    CONFIG(sks_config_set(config, "l1d.ways", NULL), NULL, "value is NULL");
    CONFIG(sks_config_get(config, NULL, &out.text), NULL, "key is NULL");
    CONFIG(sks_config_get(config, "l1d.ways", NULL), NULL, "value is NULL");
    CONFIG(sks_cache_new(config, "l1d", NULL), NULL, "new handle");
    CONFIG(sks_cache_new(config, NULL, &out.cache), NULL, "level is NULL");
    CONFIG(sks_predictor_new(config, NULL), NULL, "new handle");
    CONFIG(sks_simulation_new(config, NULL), NULL, "new handle");
    CACHE(sks_cache_access(cache, 0, 0, NULL), NULL, "lookup is NULL");
    PREDICTOR(sks_predictor_resolve(predictor, NULL, &out.verdict), NULL, "op is NULL");
    PREDICTOR(sks_predictor_resolve(predictor, &jump, NULL), NULL, "verdict is NULL");
    SIMULATION(sks_simulation_retire(simulation, NULL, &out.phase), NULL, "op is NULL");
    SIMULATION(sks_simulation_step(simulation, NULL), NULL, "step is NULL");
    SIMULATION(sks_simulation_retire_all(simulation, NULL, 1), NULL, "op is NULL");
    SIMULATION(sks_simulation_register_block(simulation, &add, 1, NULL),
               NULL, "id is NULL");
    SIMULATION(sks_simulation_register_block(simulation, NULL, 1, &out.id),
               NULL, "op is NULL");
    SIMULATION(sks_simulation_execute(simulation, NULL, 1, &address, 1, 0), NULL, "blocks");
    SIMULATION(sks_simulation_execute(simulation, &load_block, 1, NULL, 1, 0),
               NULL, "addresses");
    SIMULATION(sks_simulation_add_counter(simulation, NULL), NULL, "name is NULL");
    SIMULATION(sks_simulation_report(simulation, 1, NULL, 1), NULL, "counters is NULL");
    SIMULATION(sks_estimate_new(simulation, NULL), NULL, "new handle");
    ESTIMATE(sks_estimate_get_summary(estimate, NULL), NULL, "summary is NULL");
    ESTIMATE(sks_estimate_get(estimate, "cycles", NULL), NULL, "figure is NULL");
    ESTIMATE(sks_estimate_get(estimate, NULL, &out.figure), NULL, "name is NULL");
    ESTIMATE(sks_estimate_get_ratio(estimate, NULL, "cycles", &out.figure),
             NULL, "numerator");
    ESTIMATE(sks_estimate_get_ratio(estimate, "cycles", NULL, &out.figure),
             NULL, "denominator");
    ESTIMATE(sks_estimate_get_ratio(estimate, "cycles", "cycles", NULL),
             NULL, "figure is NULL");
    ESTIMATE(sks_estimate_get_statistic(estimate, 0, NULL), NULL, "statistic is NULL");
    ESTIMATE(sks_estimate_get_warning(estimate, 0, NULL), NULL, "warning is NULL");

    OK(sks_simulation_retire_all(simulation, NULL, 0));
    OK(sks_simulation_execute(simulation, NULL, 0, NULL, 0, 0));
}

/* Sets the size of the output `field` to 0, to one too few and to one too many. */
#define BAD_SIZES(HANDLE, call, field)                                                             \
    do {                                                                                           \
        const uint32_t sizes[] = {0, sizeof out.field - 1, sizeof out.field + 1};                  \
        for (size_t i = 0; i < COUNT(sizes); i++) {                                                \
            out.field.size = sizes[i];                                                             \
            HANDLE(call, ARGUMENT, "size");                                                        \
        }                                                                                          \
        out.field.size = sizeof out.field;                                                         \
    } while (0)

static void struct_sizes(void) {
    BAD_SIZES(CACHE, sks_cache_access(cache, 0, 0, &out.lookup), lookup);
    BAD_SIZES(SIMULATION, sks_simulation_step(simulation, &out.step), step);
    BAD_SIZES(ESTIMATE, sks_estimate_get_summary(estimate, &out.summary), summary);
    BAD_SIZES(ESTIMATE, sks_estimate_get_statistic(estimate, 0, &out.statistic), statistic);
}

static void names_and_values(void) {
    const char *ways;
    CONFIG(sks_config_set(config, "l1d.sise", "8K"), UNKNOWN_NAME, "'l1d.size'");
    CONFIG(sks_config_get(config, "l1d.way", &out.text), UNKNOWN_NAME, "'l1d.ways'");
    CONFIG(sks_config_apply_preset(config, "modem"), UNKNOWN_NAME, "'modern'");
    CONFIG(sks_cache_new(config, "l9", &out.cache), UNKNOWN_NAME, "l9");
    CONFIG(sks_config_set(config, "l1d.policy", "best"), ARGUMENT, "l1d.policy");
    CONFIG(sks_config_set(config, "l1d.ways", "\xff"), ARGUMENT, "UTF-8");
    OK(sks_config_set(config, "l1d.ways", "3"));
    CONFIG(sks_config_set(config, "l1d.ways", "0"), ARGUMENT, "l1d.ways");
    OK(sks_config_get(config, "l1d.ways", &ways));
    CHECK(strcmp(ways, "3") == 0);
    CONFIG(sks_cache_new(config, "l1d", &out.cache), CONFIG, "l1d");
    CONFIG(sks_simulation_new(config, &out.simulation), CONFIG, "l1d");
    OK(sks_config_set(config, "btb.entries", "12"));
    CONFIG(sks_predictor_new(config, &out.predictor), CONFIG, "btb");

    CACHE(sks_cache_access(cache, 0, 2, &out.lookup), ARGUMENT, "store");
    PREDICTOR(sks_predictor_resolve(predictor, &add, &out.verdict), ARGUMENT, "branch");
    ESTIMATE(sks_estimate_get(estimate, "cycle", &out.figure), UNKNOWN_NAME, "'cycles'");
    ESTIMATE(sks_estimate_get_ratio(estimate, "cycles", "x", &out.figure), UNKNOWN_NAME, "'x'");
    ESTIMATE(sks_estimate_get_ratio(estimate, "cycles", "branch.all", &out.figure), NO_ESTIMATE,
             "branch.all is zero");
    ESTIMATE(sks_estimate_get_statistic(estimate, SIZE_MAX, &out.statistic), ARGUMENT, "statistic");
    ESTIMATE(sks_estimate_get_warning(estimate, SIZE_MAX, &out.text), ARGUMENT, "warning");
}

static void malformed_ops(void) {
    static const struct {
        sks_op op;
        const char *cause;
    } cases[] = {
        {{.kind = SKS_KIND_RETURN + 1, .length = 4}, "kind"},
        {{.kind = UINT8_MAX, .length = 4}, "kind"},
        {{.kind = SKS_KIND_BRANCH, .length = 4, .flags = 4}, "flags"},
        {{.kind = SKS_KIND_BRANCH, .length = 0}, "length"},
        {{.kind = SKS_KIND_BRANCH, .length = 4, .reserved = {[5] = 1}}, "reserved"},
        {{.kind = SKS_KIND_BRANCH, .length = 4, .flags = SKS_OP_CONTINUES}, "last op"},
        {{.kind = SKS_KIND_LOAD, .length = 4, .size = 0}, "size"},
        {{.kind = SKS_KIND_STORE, .length = 4, .size = 129}, "size"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        const sks_op *op = &cases[i].op, good_then_bad[] = {add, *op};
        const char *cause = cases[i].cause;
        SIMULATION(sks_simulation_retire(simulation, op, &out.phase), ARGUMENT, cause);
        SIMULATION(sks_simulation_retire_all(simulation, good_then_bad, 2), ARGUMENT, cause);
        SIMULATION(sks_simulation_register_block(simulation, op, 1, &out.id), ARGUMENT, cause);
        PREDICTOR(sks_predictor_resolve(predictor, op, &out.verdict), ARGUMENT, cause);
    }
    SIMULATION(sks_simulation_retire_all(simulation, &add, SIZE_MAX), ARGUMENT, "count");
}

static void malformed_blocks(void) {
    const sks_op apart[] = {add, add}, early_jump[] = {jump, add};
    const uint32_t ids[] = {load_block, 7};
    uint32_t id;
    SIMULATION(sks_simulation_register_block(simulation, NULL, 0, &out.id), ARGUMENT, "not 0");
    SIMULATION(sks_simulation_register_block(simulation, apart, 2, &out.id), ARGUMENT, "follow");
    SIMULATION(sks_simulation_register_block(simulation, early_jump, 2, &out.id), ARGUMENT, "last");
    SIMULATION(sks_simulation_execute(simulation, ids, 2, &address, 1, 0), ARGUMENT, "block 7");
    SIMULATION(sks_simulation_execute(simulation, ids, 1, NULL, 0, 0), ARGUMENT, "0 addresses");
    OK(sks_simulation_register_block(simulation, &add, 1, &id));
    CHECK(id == load_block + 1);
    SIMULATION(sks_simulation_register_block(simulation, &add, 1, &out.id), LIMIT, "block_ops");
}

static void calls_out_of_order(void) {
    sks_op first_half = add;
    first_half.flags = SKS_OP_CONTINUES;
    SIMULATION(sks_simulation_add_counter(simulation, "misses"), ORDER, "sampling.timing");
    SIMULATION(sks_simulation_skip(simulation, 1), ORDER, "needs its ops");
    SIMULATION(sks_simulation_report(simulation, 1, NULL, 0), ORDER, "sampling.timing");
    OK(sks_simulation_retire(simulation, &first_half, NULL));
    SIMULATION(sks_simulation_execute(simulation, &load_block, 1, &address, 1, 0), ORDER,
               "continues");
    SIMULATION(sks_estimate_new(simulation, &out.estimate), ORDER, "inside an instruction");
    OK(sks_simulation_retire(simulation, &add, NULL));
}

static uint64_t instructions_so_far(void) {
    sks_summary summary = {.size = sizeof summary};
    sks_estimate *latest;
    OK(sks_estimate_new(simulation, &latest));
    OK(sks_estimate_get_summary(latest, &summary));
    sks_estimate_free(latest);
    return summary.instructions;
}

void test_misuse(void) {
    enum { INSTRUCTIONS = 10000 }; /* too few for the sample, so there are warnings to read */
    uint32_t id;
    config = config_with("limits.block_ops=2");
    OK(sks_cache_new(config, "l1d", &cache));
    OK(sks_predictor_new(config, &predictor));
    OK(sks_simulation_new(config, &simulation));
    CHECK(*sks_simulation_error(simulation) == '\0');
    SIMULATION(sks_estimate_new(simulation, &out.estimate), NO_ESTIMATE, "no instructions");
    OK(sks_simulation_register_block(simulation, &load, 1, &id));
    CHECK(id == load_block);
    for (int i = 0; i < INSTRUCTIONS; i++) OK(sks_simulation_retire(simulation, &add, NULL));
    OK(sks_estimate_new(simulation, &estimate));

    versions_and_statuses();
    null_handles();
    null_arguments();
    struct_sizes();
    names_and_values();
    malformed_ops();
    malformed_blocks();
    CHECK(instructions_so_far() == INSTRUCTIONS);
    calls_out_of_order();
    CHECK(instructions_so_far() == INSTRUCTIONS + 1);

    sks_config_free(config);
    sks_cache_free(cache);
    sks_predictor_free(predictor);
    sks_simulation_free(simulation);
    sks_estimate_free(estimate);
}

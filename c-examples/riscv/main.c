/* Runs a RISC-V program cycle by cycle, then again sampled by Skipstone, and compares the two.
 * Everything that drives the sampling is in sampled.c. */
#define _POSIX_C_SOURCE 199309L

#include "describe.h"
#include "points.h"
#include "sampled.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "usage: riscv-sim [--scale N] [--only full|sampled] [--set KEY=VALUE]... GUEST.elf\n"
    "       riscv-sim [--set KEY=VALUE]... --set points=FILE.points\n"
    "  --scale N        the size of the guest's work (default 100)\n"
    "  --only RUN       make only the full or the sampled run\n"
    "  --set KEY=VALUE  a setting of the study, such as sampling.method=guided\n"
    "                   or warming.method=functional (the default here is reverse);\n"
    "                   the machine itself is fixed in this simulator's headers\n";

static struct options {
    const char *guest;
    uint64_t scale;
    bool full, sampled;
    bool length_is_set, has_points;
    sks_study *study;
} options = {.scale = 100, .full = true, .sampled = true};

static struct machine {
    struct cpu cpu;
    struct caches caches;
    struct predictor predictor;
    struct core core;
} machine;

struct outcome {
    uint64_t instructions;
    double cpi, seconds;
};

static bool fail(const char *subject, const char *cause) {
    fprintf(stderr, "riscv-sim: %s: %s\n", subject, cause);
    return false;
}

/* Arguments */

static bool parse_scale(const char *text) {
    char *end;
    errno = 0;
    options.scale = strtoull(text, &end, 10);
    return (*text >= '1' && *text <= '9' && !*end && !errno) ||
           fail("--scale", "expected a positive number");
}

static bool parse_only(const char *text) {
    options.full = strcmp(text, "full") == 0;
    options.sampled = strcmp(text, "sampled") == 0;
    return options.full || options.sampled || fail("--only", "expected full or sampled");
}

static bool parse_setting(const char *setting) {
    options.length_is_set |= strncmp(setting, "sampling.length=", 16) == 0;
    options.has_points |= strncmp(setting, "points=", 7) == 0;
    return sks_study_set(options.study, setting) == SKS_OK ||
           fail("--set", sks_study_error(options.study));
}

static bool parse_arguments(int count, char **words) {
    bool ok = true;
    for (int i = 1; ok && i < count; i++) {
        const char *word = words[i];
        bool has_value = i + 1 < count;
        if (has_value && strcmp(word, "--scale") == 0) ok = parse_scale(words[++i]);
        else if (has_value && strcmp(word, "--only") == 0) ok = parse_only(words[++i]);
        else if (has_value && strcmp(word, "--set") == 0) ok = parse_setting(words[++i]);
        else if (word[0] != '-' && !options.guest) options.guest = word;
        else ok = fail(word, "unexpected argument, or an option without its value");
    }
    options.full &= !options.has_points;
    return ok && !options.guest == options.has_points;
}

/* Printing */

static void print_run(const char *title, const struct cpu *cpu, double seconds) {
    printf("%s: %" PRIu64 " instructions in %.2f s\n", title, cpu->instructions, seconds);
    if (!options.has_points)
        printf("  guest output  %.*s\n", (int)strcspn(cpu->output, "\n"), cpu->output);
}

static void print_events(double l1d_misses, double l2_misses, double mispredicts, uint64_t count) {
    double thousands = (double)count / 1000;
    printf("  per 1000      %.2f L1D misses, %.2f L2 misses, %.2f mispredicts\n",
           l1d_misses / thousands, l2_misses / thousands, mispredicts / thousands);
}

static bool print_estimate(sks_estimate *estimate, sks_summary *summary) {
    sks_figure l1d, l2, mispredicts;
    if (sks_estimate_get_summary(estimate, summary) != SKS_OK ||
        sks_estimate_get(estimate, "l1d.misses", &l1d) != SKS_OK ||
        sks_estimate_get(estimate, "l2.misses", &l2) != SKS_OK ||
        sks_estimate_get(estimate, "branch.mispredicts", &mispredicts) != SKS_OK)
        return fail("estimate", sks_estimate_error(estimate));

    printf("  sampled CPI   %.4f", summary->cpi.value);
    if (!isnan(summary->cpi.low))
        printf(", %g%% interval %.4f to %.4f", summary->confidence, summary->cpi.low,
               summary->cpi.high);
    printf("\n");
    print_events(l1d.value, l2.value, mispredicts.value, summary->instructions);
    sks_figure references, branches, gain;
    if (sks_estimate_get(estimate, "warming.replayed_references", &references) == SKS_OK &&
        sks_estimate_get(estimate, "warming.replayed_branches", &branches) == SKS_OK &&
        references.value > 0)
        printf("  replayed      %.0f references and %.0f branches before each unit\n",
               references.value / (double)summary->units, branches.value / (double)summary->units);
    if (sks_estimate_get(estimate, "guide.gain", &gain) == SKS_OK)
        printf("  guide's gain  %.1f times the units would be needed without it\n", gain.value);
    printf("  in detail     %.2f%% of the instructions, for %" PRIu64 " units\n",
           100.0 * (double)summary->detailed_instructions / (double)summary->instructions,
           summary->units);
    for (size_t i = 0; i < summary->warnings; i++) {
        const char *warning;
        if (sks_estimate_get_warning(estimate, i, &warning) != SKS_OK)
            return fail("estimate", sks_estimate_error(estimate));
        printf("  warning: %s\n", warning);
    }
    return true;
}

static void print_comparison(const struct outcome *full, sks_figure cpi, double seconds) {
    bool holds = cpi.low <= full->cpi && full->cpi <= cpi.high;
    printf("Sampled against full\n");
    printf("  CPI error     %+.2f%%\n", 100 * (cpi.value / full->cpi - 1));
    if (!isnan(cpi.low)) printf("  interval      %s the full CPI\n", holds ? "holds" : "misses");
    printf("  speed-up      %.1fx in wall time\n", full->seconds / seconds);
}

/* Runs */

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static bool boot(void) {
    const char *cause = options.has_points ? cpu_prepare_for_points(&machine.cpu)
                                           : cpu_load(&machine.cpu, options.guest, options.scale);
    caches_init(&machine.caches);
    predictor_init(&machine.predictor);
    core_init(&machine.core, &machine.cpu, &machine.caches, &machine.predictor);
    return !cause || fail(options.has_points ? "points" : options.guest, cause);
}

static bool guest_succeeded(const struct cpu *cpu) {
    if (cpu->error[0]) return fail("the guest faulted", cpu->error);
    return cpu->exit_status == 0 || fail("the guest failed", "its exit status is not 0");
}

static bool simulate_full(struct outcome *full) {
    double start = now();
    while (core_cycle(&machine.core, NULL, NULL)) {}
    full->seconds = now() - start;
    if (!guest_succeeded(&machine.cpu)) return false;

    full->instructions = machine.cpu.instructions;
    full->cpi = (double)machine.core.cycles / (double)full->instructions;
    print_run("Full run", &machine.cpu, full->seconds);
    printf("  full CPI      %.4f\n", full->cpi);
    print_events((double)machine.caches.l1d_misses, (double)machine.caches.l2_misses,
                 (double)machine.predictor.mispredicts, full->instructions);
    fflush(stdout);
    return true;
}

static void boot_again(void) {
    cpu_free(&machine.cpu);
    if (!boot()) exit(EXIT_FAILURE);
}

/* `full` is NULL if there was no full run. */
static bool simulate_sampled(const struct outcome *full) {
    sks_summary summary = {.size = sizeof summary};
    sks_estimate *estimate = NULL;
    double start = now();
    run_sampled(options.study, &machine.core, boot_again);
    double seconds = now() - start;

    bool ok = (options.has_points || guest_succeeded(&machine.cpu)) &&
              (sks_study_take_estimate(options.study, &estimate) == SKS_OK ||
               fail("Skipstone", sks_study_error(options.study)));
    if (ok) print_run("Sampled run", &machine.cpu, seconds);
    ok = ok && (!estimate || print_estimate(estimate, &summary)); /* a shard has none */
    if (ok && estimate && full) print_comparison(full, summary.cpi, seconds);
    sks_estimate_free(estimate);
    return ok;
}

/* Whoever has run a program before knows its length, and then no unit is measured in vain. */
static bool set_length(uint64_t instructions) {
    char setting[40];
    snprintf(setting, sizeof setting, "sampling.length=%" PRIu64, instructions);
    return options.length_is_set || parse_setting(setting);
}

static bool simulate(void) {
    struct outcome full = {0};
    bool ok = true;
    if (options.full) {
        ok = boot() && simulate_full(&full) && set_length(full.instructions);
        cpu_free(&machine.cpu);
    }
    if (ok && options.sampled) {
        ok = boot() && simulate_sampled(options.full ? &full : NULL);
        cpu_free(&machine.cpu);
    }
    return ok;
}

int main(int count, char **words) {
    int exit_status = EXIT_FAILURE;
    sks_config *config = NULL;
    if (sks_config_new(SKS_VERSION, &config) != SKS_OK || describe_machine(config) != SKS_OK ||
        sks_config_set(config, "warming.method", "reverse") != SKS_OK ||
        sks_config_set(config, "points.replay", "sets") != SKS_OK ||
        sks_study_new(config, &options.study) != SKS_OK)
        fail("Skipstone", sks_config_error(config));
    else if (parse_arguments(count, words)) exit_status = simulate() ? EXIT_SUCCESS : EXIT_FAILURE;
    else {
        fputs(usage, stderr);
        exit_status = EXIT_USAGE;
    }
    sks_study_free(options.study);
    sks_config_free(config);
    return exit_status;
}

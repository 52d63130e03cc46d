// Takes the place of ChampSim's src/main.cc. It samples the trace, and prints estimates where a full run's figures stood.

#include <CLI/CLI.hpp>
#include <filesystem>
#include <fmt/chrono.h>
#include <fmt/core.h>
#include <numeric>

#include "core_inst.inc"
#include "hosts.hh"
#include "keys.hh"
#include "stats_printer.h"

// What the rest of ChampSim expects its main to define, and what it offers.
using Machine = champsim::configured::generated_environment<CHAMPSIM_BUILD>;
const std::size_t NUM_CPUS{Machine::num_cpus};
const unsigned BLOCK_SIZE{Machine::block_size}, PAGE_SIZE{Machine::page_size};
const unsigned LOG2_BLOCK_SIZE{champsim::lg2(BLOCK_SIZE)}, LOG2_PAGE_SIZE{champsim::lg2(PAGE_SIZE)};
std::chrono::seconds elapsed_time();
namespace champsim {
std::vector<phase_stats> main(environment &, std::vector<phase_info> &, std::vector<tracereader> &);
}

namespace skipstone {
namespace {

using Results = std::vector<champsim::phase_stats>;

struct Options {
    std::vector<std::string> traces, settings;
    std::optional<long long> warmup, length;
    // Empty for standard output.
    std::optional<std::string> json;
    bool is_cloudsuite = false, hides_heartbeat = false, is_full = false;

    void declare(CLI::App &app) {
        app.add_option("traces", traces, "A trace for each core, or a file of live points")->required()->expected(int(NUM_CPUS))->check(CLI::ExistingFile);
        app.add_option("-w,--warmup-instructions,--warmup_instructions", warmup, "Only warm on so many first [default: a fifth of -i]")->check(CLI::NonNegativeNumber);
        app.add_option("-i,--simulation-instructions,--simulation_instructions", length, "Estimate so many [default: the rest]")->check(CLI::PositiveNumber);
        app.add_flag("-c,--cloudsuite", is_cloudsuite, "The traces have CloudSuite's records");
        app.add_flag("--hide-heartbeat", hides_heartbeat, "Print no progress; a sampled run has none");
        app.add_option_function<std::string>("--json", [this](const std::string &name) { json = name; }, "Write ChampSim's JSON, to a file or else to standard output")->expected(0, 1);
        app.add_flag("--full", is_full, "Do not sample: run ChampSim's own phases");
        const auto shorthand = [&](const std::string &flag, const std::string &start, const std::string &value, const std::string &help) {
            const auto add = [this, start](const std::string &text) { settings.push_back(start + text); };
            app.add_option_function<std::string>(flag, add, help)->type_name(value)->trigger_on_parse()->excludes("--full");
        };
        shorthand("--error", "sampling.error=", "PERCENT", "Measure until the interval's half-width is this");
        shorthand("--method", "sampling.method=", "NAME", "Choose units so: systematic, random, guided, simpoint or regions");
        shorthand("--units", "sampling.units=", "N", "Measure so many units [default: 1000]");
        shorthand("--plan", "plan=", "FILE", "Measure the units of this plan");
        shorthand("--estimate", "json=", "FILE", "Write Skipstone's JSON, with every interval, for `skipstone compare`");
        shorthand("--set", "", "KEY=VALUE", "Any other setting of a study");
    }

    long long warmup_length() const { return warmup.value_or(length.value_or(0) / 5); }
    long long simulation_length() const { return length.value_or(std::numeric_limits<long long>::max()); }
    bool has(const std::string &key) const {
        return std::any_of(settings.begin(), settings.end(), [&](const std::string &each) { return each.rfind(key + "=", 0) == 0; });
    }
};

void print_heading(const Options &options) {
    fmt::print("\nWarmup Instructions: {}\nSimulation Instructions: {}\n", options.warmup_length(), options.simulation_length());
    fmt::print("Number of CPUs: {}\nPage size: {}\n\n", NUM_CPUS, PAGE_SIZE);
}

// `has_run` says whether the modules of this process have seen the instructions.
void print_results(Machine &machine, const Options &options, Results &results, bool has_run) {
    fmt::print("\nChampSim completed all CPUs\n\n");
    champsim::plain_printer{std::cout}.print(results);
    for (const auto finish : {&CACHE::impl_prefetcher_final_stats, &CACHE::impl_replacement_final_stats})
        for (const CACHE &cache : machine.cache_view())
            if (has_run) (cache.*finish)();
    if (!options.json) return;
    if (options.json->empty()) return champsim::json_printer{std::cout}.print(results);
    const std::string draft = *options.json + ".partial";
    const bool is_plain = !std::filesystem::exists(*options.json) || std::filesystem::is_regular_file(std::filesystem::symlink_status(*options.json));
    std::ofstream file{is_plain ? draft : *options.json};
    champsim::json_printer{file}.print(results);
    if (file.close(), !file) throw std::runtime_error("cannot write " + *options.json);
    if (is_plain) std::filesystem::rename(draft, *options.json);
}

void run_in_full(Machine &machine, const Options &options) {
    std::vector<champsim::tracereader> readers;
    std::vector<size_t> cores(NUM_CPUS);
    std::iota(cores.begin(), cores.end(), 0);
    for (const size_t core : cores) readers.push_back(get_tracereader(options.traces[core], uint8_t(core), options.is_cloudsuite, options.length.has_value()));
    for (O3_CPU &cpu : machine.cpu_view()) cpu.show_heartbeat = !options.hides_heartbeat;
    std::vector<champsim::phase_info> phases;
    phases.push_back({"Warmup", true, options.warmup_length(), cores, options.traces});
    phases.push_back({"Simulation", false, options.simulation_length(), cores, options.traces});
    print_heading(options);
    Results results = champsim::main(machine, phases, readers);
    print_results(machine, options, results, true);
}

template <class Record> void sample_trace(Study &study, Core &core, const Options &options) {
    TraceHost<Record> host{study, core, Trace<Record>{options.traces[0]}, uint64_t(options.warmup_length()), uint64_t(options.simulation_length())};
    // With an id, the results of two traces are never paired. A plan may be of the source of an export, which has another.
    uint64_t id = host.warmup;
    host.trace.visit(0, host.trace.CHUNK, [&id](const Record *records, uint64_t count, uint64_t) {
        id += std::hash<std::string_view>{}({reinterpret_cast<const char *>(records), count * sizeof(Record)});
    });
    if (!options.has("plan") && !options.has("save-plan")) study.set("sampling.stream_id=" + std::to_string(id >> 11));
    if (options.length) study.set("sampling.length=" + std::to_string(*options.length));
    // Modules cannot be emptied, so a further pass takes a new process.
    study.set("restart=exec");
    for (const std::string &setting : options.settings) study.set(setting);
    host.conduct();
}

void sample_points(Study &study, Core &core, const Options &options) {
    if (options.warmup || options.length) std::cerr << "skipstone: points stand for their whole program, so -w and -i are not used\n";
    study.set("points=" + options.traces[0]), study.set("guide.free=true");
    for (const std::string &setting : options.settings) study.set(setting.rfind("sampling.units=", 0) == 0 ? "points.count" + setting.substr(setting.find('=')) : setting);
    PointHost{study, core}.conduct();
}

void print_estimate(const Estimate &estimate, const Options &options, bool is_trace) {
    const sks_summary summary = estimate.get_summary();
    fmt::print("Skipstone estimated IPC: {:.4g}", 1 / summary.cpi.value);
    if (!std::isnan(summary.cpi.low)) fmt::print(" interval: {:.4g} to {:.4g} confidence: {:g}%", 1 / summary.cpi.high, 1 / summary.cpi.low, summary.confidence);
    fmt::print(" units: {} in detail: {:.3g}%\n", summary.units, 100.0 * double(summary.detailed_instructions) / double(summary.instructions));
    if (is_trace && options.length && summary.instructions < uint64_t(*options.length))
        fmt::print("Skipstone warning: the trace ended after {} of the {} instructions, and was not repeated\n", summary.instructions, *options.length);
    for (size_t number = 0; number < summary.warnings; number++) fmt::print("Skipstone warning: {}\n", estimate.get_warning(number));
}

// Warming fills a prefetch at once, so a prefetcher enters each unit further ahead than timing would let it.
void warn_of_prefetchers(const Results &results) {
    for (const auto &cache : results.back().roi_cache_stats) {
        if (cache.pf_useful == 0) continue;
        fmt::print("Skipstone warning: the prefetcher of {} starts each unit with a lead that it may not have in a full run. No interval "
                   "allows for that, and the IPC can be far too high; see that it stays with --set sampling.detailed_warmup=60000\n", cache.name);
    }
}

void sample(Machine &machine, const Options &options) {
    if (NUM_CPUS != 1) throw std::runtime_error("only one core can be sampled; add --full to simulate these in full");
    Core core{machine};
    Study study{Config{}};
    for (const std::string &key : describe(core)) study.set(key);
    const bool is_trace = std::filesystem::path{options.traces[0]}.extension() != ".points";
    if (!is_trace) sample_points(study, core, options);
    else if (options.is_cloudsuite) sample_trace<cloudsuite_instr>(study, core, options);
    else sample_trace<input_instr>(study, core, options);
    const Estimate estimate = study.take_estimate();
    if (!estimate.handle()) return fmt::print("Skipstone measured a shard; give the files of --estimate to `skipstone merge`\n");
    Results results{estimated(machine, estimate)};
    results[0].name = "Simulation", results[0].trace_names = options.traces;
    const cpu_stats &cpu = results[0].roi_cpu_stats[0];
    print_heading(options);
    for (const char *state : {"finished", "complete"}) {
        fmt::print("Simulation {} CPU 0 instructions: {} cycles: {} ", state, cpu.instrs(), cpu.cycles());
        fmt::print("cumulative IPC: {:.4g} (Simulation time: {:%H hr %M min %S sec})\n", double(cpu.instrs()) / double(cpu.cycles()), elapsed_time());
    }
    print_estimate(estimate, options, is_trace);
    if (estimate.get_summary().units > 1) warn_of_prefetchers(results);
    print_results(machine, options, results, is_trace);
}

} // namespace
} // namespace skipstone

int main(int count, char **arguments) try {
    CLI::App app{"ChampSim, sampled by Skipstone"};
    skipstone::Options options;
    options.declare(app);
    CLI11_PARSE(app, count, arguments);
    Machine machine{};
    (options.is_full ? skipstone::run_in_full : skipstone::sample)(machine, options);
} catch (const std::exception &failure) {
    std::cerr << "skipstone: " << failure.what() << '\n';
    return 1;
}

#include "sampler.hh"

#include "atomic_cpu.hh"
#include "base/logging.hh"
#include "base/stats/info.hh"
#include "cpu/o3/cpu.hh"
#include "cpu/o3/dyn_inst.hh"
#include "describe.hh"
#include "sim/root.hh"
#include "sim/sim_exit.hh"
#include "sim/system.hh"

namespace gem5::skipstone {
namespace {

// A drain commits all that is in flight. So a shorter gap stays on the detailed CPU, lest the next
// unit begin in an empty pipeline.
constexpr uint64_t shortestGap = 2000;

// Both probes are called Commit, and nothing checks that a listener has the probe's type.
using FastCommit = std::pair<SimpleThread *, const StaticInstPtr>;
using DetailedCommit = o3::DynInstPtr;

std::string valueOf(sks_config *config, const char *key) {
    const char *value = "";
    sks_config_get(config, key, &value);
    return value;
}

double total(const statistics::Info *info) {
    if (auto scalar = dynamic_cast<const statistics::ScalarInfo *>(info)) return scalar->total();
    auto vector = dynamic_cast<const statistics::VectorInfo *>(info);
    fatal_if(!vector, "skipstone: the statistic %s is not a count", info->name);
    return vector->total();
}

} // namespace

Sampler::Sampler(const Params &params) : SimObject(params), simulation(nullptr, sks_simulation_free) {
    sks_config *config = nullptr;
    const sks_status status = sks_config_new(SKS_VERSION, &config);
    fatal_if(status != SKS_OK, "skipstone: %s", sks_status_describe(status));
    const auto configure = [&](sks_status outcome) {
        fatal_if(outcome != SKS_OK, "skipstone: %s", sks_config_error(config));
    };
    configure(sks_config_set(config, "sampling.budget_percent", "1.5"));
    for (const std::string &setting : params.settings) {
        const size_t sign = setting.find('=');
        fatal_if(sign == std::string::npos, "skipstone: '%s' is not KEY=VALUE", setting);
        configure(sks_config_set(config, setting.substr(0, sign).c_str(), &setting[sign + 1]));
    }
    configure(sks_config_set(config, "sampling.timing", "host"));
    fatal_if(valueOf(config, "warming.method") != "functional" ||
                 valueOf(config, "checkpoint.save") != "false",
             "skipstone: the atomic CPU warms caches and predictor all the time, so only "
             "warming.method=functional applies, without checkpoints");
    fatal_if(valueOf(config, "sampling.detailed_warmup") == "0",
             "skipstone: a switch of CPUs takes time, so sampling.detailed_warmup cannot be 0");
    fatal_if(params.fast->branchPredictor() !=
                 static_cast<const BaseO3CPUParams &>(params.detailed->params()).branchPred,
             "skipstone: both CPUs need the same branchPred, or nothing would warm it");
    fatal_if(params.detailed->switchedOut(), "skipstone: the detailed CPU must run first");

    sks_simulation *made = nullptr;
    configure(sks_simulation_new(config, &made));
    simulation.reset(made);
    if (valueOf(config, "sampling.method") == "guided") check(sks_simulation_set_guide(made, config));
    sks_config_free(config);
}

void Sampler::regProbeListeners() {
    listeners.push_back(std::make_unique<ProbeListenerArgFunc<FastCommit>>(
        params().fast->getProbeManager(), "Commit", [this](const FastCommit &commit) {
            const auto [address, size] = params().fast->takeAccess();
            retire(describe(*commit.second, commit.first->pcState(), address, size));
        }));
    listeners.push_back(std::make_unique<ProbeListenerArgFunc<DetailedCommit>>(
        params().detailed->getProbeManager(), "Commit", [this](const DetailedCommit &inst) {
            const unsigned size = inst->effAddrValid() ? inst->effSize : 0;
            retire(describe(*inst->staticInst, inst->pcState(), inst->effAddr, size));
        }));
}

void Sampler::startup() {
    fatal_if(params().detailed->system->threads.size() != 1, "skipstone: only one thread is sampled");
    for (const std::string &name : params().counters) {
        counters.push_back(Root::root()->resolveStat(name));
        fatal_if(!counters.back(), "skipstone: gem5 has no statistic %s", name);
        check(sks_simulation_add_counter(simulation.get(), name.c_str()));
    }
    answer();
}

void Sampler::retire(const sks_op &op) {
    check(sks_simulation_retire(simulation.get(), &op, nullptr));
    if (!(op.flags & SKS_OP_CONTINUES) && --stepLeft == 0) answer();
}

void Sampler::answer() {
    sks_step step{};
    step.size = sizeof step;
    for (;;) {
        check(sks_simulation_step(simulation.get(), &step));
        if (step.phase != SKS_PHASE_REPORT) break;
        report();
    }
    stepLeft = step.instructions;
    const bool isTimed = step.phase == SKS_PHASE_DETAIL || step.phase == SKS_PHASE_MEASURE;
    const bool wanted = isTimed || (detailWanted && step.instructions < shortestGap);
    if (std::exchange(detailWanted, wanted) != wanted) exitSimLoop("skipstone");
}

// Cycles come from the clock, which unlike numCycles no statistics reset can move.
void Sampler::report() {
    std::vector<uint64_t> values;
    for (const statistics::Info *counter : counters) values.push_back(total(counter));
    const uint64_t cycles = params().detailed->curCycle();
    check(sks_simulation_report(simulation.get(), cycles, values.data(), values.size()));
}

bool Sampler::hasEnded() const {
    return params().detailed->system->threads.numRunning() == 0;
}

std::string Sampler::estimate() {
    report();
    sks_estimate *made = nullptr;
    check(sks_estimate_new(simulation.get(), &made));
    const std::unique_ptr<sks_estimate, void (*)(sks_estimate *)> owner(made, sks_estimate_free);
    const char *text = nullptr;
    const sks_status status = sks_estimate_get_text(made, &text);
    fatal_if(status != SKS_OK, "skipstone: %s", sks_estimate_error(made));
    return text;
}

void Sampler::check(uint32_t status) const {
    fatal_if(status != SKS_OK, "skipstone: %s", sks_simulation_error(simulation.get()));
}

} // namespace gem5::skipstone

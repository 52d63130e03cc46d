#include "sampler.hh"

#include <skipstone.h>

#include "cpu/o3/cpu.hh"
#include "cpu/o3/dyn_inst.hh"
#include "sim/sim_exit.hh"

namespace gem5::skipstone {

// Each class of register gets a quarter of the numbers. Control registers are no dependence.
template <size_t room> static void add(uint8_t (&registers)[room], const RegId &reg) {
    static const RegClassType classes[] = {IntRegClass, FloatRegClass, VecRegClass, CCRegClass};
    const auto quarter = std::find(classes, classes + 4, reg.classValue()) - classes;
    uint8_t *free = std::find(registers, registers + room, 0);
    if (quarter != 4 && free != registers + room) *free = 64 * quarter + reg.index() % 63 + 1;
}

static uint8_t kindOf(const StaticInst &inst, bool branches) {
    if (branches && inst.isCondCtrl()) return SKS_KIND_BRANCH;
    if (branches && inst.isCall()) return inst.isDirectCtrl() ? SKS_KIND_CALL : SKS_KIND_INDIRECT_CALL;
    if (branches && inst.isReturn()) return SKS_KIND_RETURN;
    if (branches) return inst.isDirectCtrl() ? SKS_KIND_JUMP : SKS_KIND_INDIRECT_JUMP;
    switch (inst.opClass()) {
    case No_OpClass: return SKS_KIND_NOP;
    case IntMultOp: case SimdMultOp: case SimdMultAccOp: return SKS_KIND_MULTIPLY;
    case IntDivOp: case SimdDivOp: return SKS_KIND_DIVIDE;
    case FloatAddOp: case FloatMiscOp: case SimdFloatAddOp: case SimdFloatAluOp: return SKS_KIND_FLOAT_ADD;
    case FloatCmpOp: case SimdFloatCmpOp: return SKS_KIND_FLOAT_COMPARE;
    case FloatCvtOp: case SimdFloatCvtOp: return SKS_KIND_FLOAT_CONVERT;
    case FloatMultOp: case FloatMultAccOp: case SimdFloatMultOp: case SimdFloatMultAccOp: return SKS_KIND_FLOAT_MULTIPLY;
    case FloatDivOp: case SimdFloatDivOp: return SKS_KIND_FLOAT_DIVIDE;
    case FloatSqrtOp: case SimdFloatSqrtOp: return SKS_KIND_FLOAT_SQRT;
    default: return SKS_KIND_ALU;
    }
}

// `pc` is as execution left it, and the access has the size 0 if none was made.
void Sampler::retire(const StaticInst &inst, const PCStateBase &pc, std::pair<Addr, unsigned> access) {
    const bool ends = !inst.isMicroop() || inst.isLastMicroop();
    if (needsOps) {
        sks_op op{};
        op.pc = pc.instAddr(), op.length = inst.size(), op.flags = ends ? 0 : SKS_OP_CONTINUES;
        op.kind = access.second == 0 ? kindOf(inst, ends && inst.isControl()) : inst.isStore() ? SKS_KIND_STORE : SKS_KIND_LOAD;
        if (access.second != 0) op.address = access.first, op.size = std::min(access.second, 128u);
        if (op.kind > SKS_KIND_BRANCH || (op.kind == SKS_KIND_BRANCH && pc.branching())) {
            const std::unique_ptr<PCStateBase> next(pc.clone());
            inst.advancePC(*next);
            op.address = next->instAddr(), op.flags = SKS_OP_TAKEN;
        }
        for (int i = inst.numSrcRegs(); i-- != 0;) add(op.sources, inst.srcRegIdx(i)); // a store's data is last
        for (int i = 0; i < inst.numDestRegs(); i++) add(op.destinations, inst.destRegIdx(i));
        sks_study_retire(study, &op, 1);
    }
    if (ends && ++ran == ordered) nextOrder();
}

void Sampler::startup() {
    const Params &p = params();
    fatal_if(p.detailed->system->threads.size() != 1, "skipstone: only one thread is sampled");
    fatal_if(p.detailed->switchedOut(), "skipstone: the detailed CPU must run first");
    fatal_if(p.fast->branchPred != static_cast<const BaseO3CPUParams &>(p.detailed->params()).branchPred,
             "skipstone: both CPUs need the same branchPred, or nothing would warm it");
    // Both probes are called Commit, and nothing checks that a listener has the probe's type.
    listeners.push_back(listen<std::pair<SimpleThread *, const StaticInstPtr>>(
        p.fast->getProbeManager(), "Commit",
        [this](auto &done) { retire(*done.second, done.first->pcState(), std::exchange(params().fast->access, {})); }));
    listeners.push_back(listen<o3::DynInstPtr>(
        p.detailed->getProbeManager(), "Commit",
        [this](auto &done) { retire(*done->staticInst, done->pcState(), {done->effAddr, done->effAddrValid() ? done->effSize : 0}); }));
    counters.find(p.counters);
    sks_config *config = nullptr;
    fatal_if(sks_config_new(SKS_VERSION, &config) || sks_study_new(config, &study), "skipstone: cannot make a study");
    sks_config_free(config);
    for (const std::string &setting : p.settings) sks_study_set(study, setting.c_str());
    sks_host host{};
    host.size = sizeof host, host.passes_ops = 1, host.user = this, host.counters = counters.names.data(), host.budget_percent = 1.5;
    host.report = [](void *sampler, uint64_t *values) { return static_cast<Sampler *>(sampler)->report(values); };
    nextOrder(&host);
}

void Sampler::nextOrder(const sks_host *starting) {
    sks_order order{};
    order.size = sizeof order;
    const sks_status status = starting ? sks_study_start(study, starting, &order) : sks_study_next(study, ran, &order);
    fatal_if(status != SKS_OK, "skipstone: %s", sks_study_error(study));
    ran = 0, ordered = order.instructions, needsOps = order.needs_ops;
    // A drain commits all that is in flight. So a short gap stays on O3, lest the next unit begin in an empty pipeline.
    const bool wanted = order.speed == SKS_SPEED_DETAIL || (detailWanted && ordered < 2000);
    if (std::exchange(detailWanted, wanted) != wanted || ordered == 0) exitSimLoop("skipstone");
}

// Cycles come from the clock, which unlike numCycles no statistics reset can move.
uint64_t Sampler::report(uint64_t *values) const {
    fatal_if(params().detailed->switchedOut(), "skipstone: a switch of CPUs takes time, so each unit needs a detailed warm-up");
    counters.read(values);
    return params().detailed->curCycle();
}

bool Sampler::hasEnded() const { return ordered == 0 || params().detailed->system->threads.numRunning() == 0; }

std::string Sampler::finish() {
    while (ordered != 0) nextOrder();
    sks_estimate *estimate = nullptr;
    const char *text = "there is no estimate; a shard goes to the file of the setting json\n";
    sks_study_take_estimate(study, &estimate);
    const std::unique_ptr<sks_estimate, void (*)(sks_estimate *)> owner(estimate, sks_estimate_free);
    sks_estimate_get_text(estimate, &text);
    return text;
}

} // namespace gem5::skipstone

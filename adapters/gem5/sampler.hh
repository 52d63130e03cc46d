#pragma once

#include "cpu/pred/bpred_unit.hh"
#include "cpu/simple/atomic.hh"
#include "params/SkipstoneAtomicCPU.hh"
#include "params/SkipstoneSampler.hh"
#include "probes.hh"

struct sks_host;
struct sks_study; // gem5's generated bindings include this file, and cannot find skipstone.h

namespace gem5::skipstone {

// The atomic CPU's Commit probe gives no data address, so this one keeps it.
struct AtomicCPU : AtomicSimpleCPU {
    using AtomicSimpleCPU::AtomicSimpleCPU, AtomicSimpleCPU::branchPred;
    std::pair<Addr, unsigned> access{}; // the address and size of the last

    Fault readMem(Addr at, uint8_t *data, unsigned size, Request::Flags flags, const std::vector<bool> &mask) override {
        return access = {at, size}, AtomicSimpleCPU::readMem(at, data, size, flags, mask);
    }
    Fault writeMem(uint8_t *data, unsigned size, Addr at, Request::Flags flags, uint64_t *result,
                   const std::vector<bool> &mask) override {
        return access = {at, size}, AtomicSimpleCPU::writeMem(data, size, at, flags, result, mask);
    }
    Fault amoMem(Addr at, uint8_t *data, unsigned size, Request::Flags flags, AtomicOpFunctorPtr op) override {
        return access = {at, size}, AtomicSimpleCPU::amoMem(at, data, size, flags, std::move(op));
    }
    // A mispredicted branch stays in flight until the next one. O3 must find none in the predictor.
    void switchOut() override {
        if (branchPred) branchPred->update(0, 0);
        AtomicSimpleCPU::switchOut();
    }
};

// The host of a study. Only Python can switch CPUs, so when the other is wanted, or nothing more is,
// the event loop ends with the cause "skipstone".
class Sampler : public SimObject {
  public:
    PARAMS(SkipstoneSampler);
    using SimObject::SimObject;
    void startup() override;
    bool wantsDetail() const { return detailWanted; }
    bool hasEnded() const; // a drain swallows the event that says so
    std::string finish();  // gives the estimate as text, or starts gem5 again for another pass

  private:
    void retire(const StaticInst &inst, const PCStateBase &pc, std::pair<Addr, unsigned> access);
    void nextOrder(const sks_host *starting = nullptr);
    uint64_t report(uint64_t *values) const;

    sks_study *study = nullptr;
    std::vector<std::shared_ptr<void>> listeners;
    Counters counters;
    uint64_t ordered = 0, ran = 0;
    bool needsOps = false, detailWanted = true;
};

} // namespace gem5::skipstone

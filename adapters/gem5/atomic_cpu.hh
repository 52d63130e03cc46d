// The atomic CPU's Commit probe gives no data address, so this one keeps it.
#ifndef SKIPSTONE_GEM5_ATOMIC_CPU_HH
#define SKIPSTONE_GEM5_ATOMIC_CPU_HH

#include <utility>
#include <vector>

#include "cpu/pred/bpred_unit.hh"
#include "cpu/simple/atomic.hh"
#include "params/SkipstoneAtomicCPU.hh"

namespace gem5::skipstone {

class AtomicCPU : public AtomicSimpleCPU {
  public:
    explicit AtomicCPU(const SkipstoneAtomicCPUParams &params) : AtomicSimpleCPU(params) {}

    const branch_prediction::BPredUnit *branchPredictor() const { return branchPred; }

    // The address and size of the access since the last call; the size is 0 if there was none.
    std::pair<Addr, unsigned> takeAccess() { return std::exchange(access, {}); }

    Fault readMem(Addr address, uint8_t *data, unsigned size, Request::Flags flags,
                  const std::vector<bool> &enabled) override {
        access = {address, size};
        return AtomicSimpleCPU::readMem(address, data, size, flags, enabled);
    }

    Fault writeMem(uint8_t *data, unsigned size, Addr address, Request::Flags flags,
                   uint64_t *result, const std::vector<bool> &enabled) override {
        access = {address, size};
        return AtomicSimpleCPU::writeMem(data, size, address, flags, result, enabled);
    }

    Fault amoMem(Addr address, uint8_t *data, unsigned size, Request::Flags flags,
                 AtomicOpFunctorPtr operation) override {
        access = {address, size};
        return AtomicSimpleCPU::amoMem(address, data, size, flags, std::move(operation));
    }

    // A mispredicted branch stays in flight until the next one. O3 must find none in the predictor.
    void switchOut() override {
        if (branchPred) branchPred->update(0, 0);
        AtomicSimpleCPU::switchOut();
    }

  private:
    std::pair<Addr, unsigned> access{};
};

} // namespace gem5::skipstone

#endif

// Feeds what two CPUs commit to a simulation, and reports the detailed one's cycles. Only Python can
// switch CPUs, so when the other is wanted the event loop ends with the cause "skipstone".
#ifndef SKIPSTONE_GEM5_SAMPLER_HH
#define SKIPSTONE_GEM5_SAMPLER_HH

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "params/SkipstoneSampler.hh"
#include "sim/probe/probe.hh"
#include "sim/sim_object.hh"

// gem5's generated bindings include this file, and do not know where skipstone.h is.
struct sks_op;
struct sks_simulation;

namespace gem5::skipstone {

class Sampler : public SimObject {
  public:
    PARAMS(SkipstoneSampler);
    explicit Sampler(const Params &params);
    void regProbeListeners() override;
    void startup() override;

    // Whether the detailed CPU should run next.
    bool wantsDetail() const { return detailWanted; }
    // Whether the program has exited. A drain swallows the event that says so.
    bool hasEnded() const;
    // The estimate for the program so far, as text.
    std::string estimate();

  private:
    void retire(const sks_op &op);
    void answer();
    void report();
    void check(uint32_t status) const;

    std::unique_ptr<sks_simulation, void (*)(sks_simulation *)> simulation;
    std::vector<std::unique_ptr<ProbeListener>> listeners;
    std::vector<const statistics::Info *> counters;
    uint64_t stepLeft = 0;
    bool detailWanted = true;
};

} // namespace gem5::skipstone

#endif

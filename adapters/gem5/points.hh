// Measures live points on a user's system, in which it takes the place of the operating system.
//
// The first process never simulates. It conducts the study, and takes the results in order from
// workers. A worker forks once for each point, so every point finds the system untouched, and its
// result does not depend on how the points are shared out.
#pragma once

#include "params/SkipstonePoints.hh"
#include "probes.hh"
#include "sim/se_workload.hh"

struct sks_point; // gem5's generated bindings include this file, and cannot find skipstone.h
struct sks_op;

namespace gem5::skipstone {

struct InstructionSet;
struct Record;
class Visit;

class Points : public SEWorkload {
  public:
    PARAMS(SkipstonePoints);
    explicit Points(const Params &params);
    std::string measure(); // gives the estimate as text

    void startup() override;
    void syscall(ThreadContext *) override;
    loader::Arch getArch() const override;
    ByteOrder byteOrder() const override { return ByteOrder::little; }

  private:
    using Recorder = std::function<Record(const sks_point &, const std::vector<sks_op> &)>;
    std::string conduct(const std::vector<std::string> &more, const Recorder &recorder);
    void work(unsigned job, FILE *pipe);
    Record visitInChild(const sks_point &point, const std::vector<sks_op> &replay);

    const InstructionSet &instructionSet;
    Counters counters;
    Visit *visit = nullptr;
};

} // namespace gem5::skipstone

// One live point on a system that has never run.
#pragma once

#include "instruction_set.hh"
#include "probes.hh"

namespace gem5::skipstone {

// What became of a point. Both lists are short if it did not get to its end.
struct Record {
    std::vector<uint64_t> path;     // the address of each instruction that was committed
    std::vector<uint64_t> readings; // after each stretch: the cycles, and then the counters
};

// Gives the program's pages their physical frames, in the order in which a full run would.
void placePages(ThreadContext &thread, const sks_point &point);

class Visit {
  public:
    Visit(ThreadContext &thread, const InstructionSet &set, const Counters &counters, const sks_point &point)
        : thread(thread), set(set), counters(counters), point(point) {}
    Record run(const std::vector<sks_op> &replay, Tick refresh);
    void takeSystemCall();

  private:
    void apply(const sks_changes &changes);
    void commit(Addr pc);
    void endStretches();

    ThreadContext &thread;
    const InstructionSet &set;
    const Counters &counters;
    const sks_point &point;
    Record record;
    size_t calls = 0, stretch = 0;
    uint64_t ran = 0; // of this stretch
    Cycles lastCommit;
};

} // namespace gem5::skipstone

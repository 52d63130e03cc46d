// Takes a point's warm state through the real caches, prefetchers, TLBs and predictor of an idle CPU.
#pragma once

#include <skipstone.h>

#include "cpu/thread_context.hh"

namespace gem5::skipstone {

// The memory idles for so long before the newest accesses. Stores write zeros.
void replayAccesses(ThreadContext &thread, const std::vector<sks_op> &ops, Tick idle);

void replayBranches(ThreadContext &thread, const std::vector<sks_op> &ops);

} // namespace gem5::skipstone

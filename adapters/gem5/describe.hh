// From a committed instruction or micro-op of gem5's to an op.
#ifndef SKIPSTONE_GEM5_DESCRIBE_HH
#define SKIPSTONE_GEM5_DESCRIBE_HH

#include <skipstone.h>

#include "cpu/static_inst.hh"

namespace gem5::skipstone {

// `pc` is as execution left it, and `size` is 0 if no access was made.
sks_op describe(const StaticInst &inst, const PCStateBase &pc, Addr address, unsigned size);

} // namespace gem5::skipstone

#endif

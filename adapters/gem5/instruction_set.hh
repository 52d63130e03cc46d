// What points need to know of an instruction set. Each has a file, which adds it to the list.
#pragma once

#include <skipstone.h>

#include "base/loader/object_file.hh"
#include "cpu/thread_context.hh"

namespace gem5::skipstone {

struct InstructionSet {
    loader::Arch arch;
    void (*setRegister)(ThreadContext &, const sks_register &); // any but the pc
};

inline std::map<std::string, InstructionSet> &instructionSets() {
    static std::map<std::string, InstructionSet> byName;
    return byName;
}

// The number of a register such as x5, if it is of this file, and else -1.
inline int numberIn(char file, const sks_register &each) {
    return each.name[0] == file && isdigit(each.name[1]) ? atoi(each.name + 1) : -1;
}

} // namespace gem5::skipstone

#include "arch/riscv/pcstate.hh" // which regs/misc.hh needs
#include "arch/riscv/regs/float.hh"
#include "arch/riscv/regs/int.hh"
#include "arch/riscv/regs/misc.hh"
#include "instruction_set.hh"

namespace gem5::skipstone {

static void setRegister(ThreadContext &thread, const sks_register &each) {
    using namespace RiscvISA;
    if (const int x = numberIn('x', each); x > 0) thread.setReg(intRegClass[x], each.low);
    if (const int f = numberIn('f', each); f >= 0) thread.setReg(floatRegClass[f], each.low);
    if (std::string(each.name) == "fcsr") {
        thread.setMiscRegNoEffect(MISCREG_FFLAGS, each.low & 31);
        thread.setMiscRegNoEffect(MISCREG_FRM, each.low >> 5 & 7);
    }
}

[[maybe_unused]] static const auto added = instructionSets().insert({"riscv64", {loader::Riscv64, setRegister}});

} // namespace gem5::skipstone

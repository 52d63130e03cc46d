#include "arch/arm/regs/cc.hh"
#include "arch/arm/regs/int.hh"
#include "arch/arm/regs/misc.hh"
#include "arch/arm/regs/vec.hh"
#include "instruction_set.hh"

namespace gem5::skipstone {

static void setRegister(ThreadContext &thread, const sks_register &each) {
    using namespace ArmISA;
    static const std::map<std::string, MiscRegIndex> controls = {
        {"fpcr", MISCREG_FPCR}, {"fpsr", MISCREG_FPSR}, {"tpidr_el0", MISCREG_TPIDR_EL0}};
    const std::string name = each.name;
    if (const int x = numberIn('x', each); x >= 0) {
        thread.setReg(int_reg::x(x), each.low);
    } else if (const int v = numberIn('v', each); v >= 0) {
        ArmISA::VecRegContainer vector;
        vector.zero();
        vector.as<uint64_t>()[0] = each.low, vector.as<uint64_t>()[1] = each.high;
        thread.setReg(vecRegClass[v], &vector);
    } else if (name == "sp") {
        thread.setReg(int_reg::Sp0, each.low);
    } else if (name == "nzcv") {
        thread.setReg(cc_reg::Nz, each.low >> 30 & 3);
        thread.setReg(cc_reg::C, each.low >> 29 & 1);
        thread.setReg(cc_reg::V, each.low >> 28 & 1);
    } else if (controls.count(name)) {
        thread.setMiscReg(controls.at(name), each.low);
    }
}

[[maybe_unused]] static const auto added = instructionSets().insert({"aarch64", {loader::Arm64, setRegister}});

} // namespace gem5::skipstone

#include "describe.hh"

#include <algorithm>
#include <iterator>
#include <memory>

namespace gem5::skipstone {
namespace {

constexpr unsigned widestAccess = 128;

// Each class of register gets a quarter of the numbers. Control registers are no dependence.
uint8_t number(const RegId &reg) {
    const unsigned index = reg.index() % 63 + 1;
    switch (reg.classValue()) {
    case IntRegClass: return index;
    case FloatRegClass: return 64 + index;
    case VecRegClass: return 128 + index;
    case CCRegClass: return 192 + index;
    default: return 0;
    }
}

template <size_t room> void add(uint8_t (&registers)[room], const RegId &reg) {
    uint8_t *free = std::find(std::begin(registers), std::end(registers), 0);
    if (free != std::end(registers)) *free = number(reg);
}

uint8_t kindOfBranch(const StaticInst &inst) {
    if (inst.isCondCtrl()) return SKS_KIND_BRANCH;
    if (inst.isCall()) return inst.isDirectCtrl() ? SKS_KIND_CALL : SKS_KIND_INDIRECT_CALL;
    if (inst.isReturn()) return SKS_KIND_RETURN;
    return inst.isDirectCtrl() ? SKS_KIND_JUMP : SKS_KIND_INDIRECT_JUMP;
}

uint8_t kindOfUnit(OpClass unit) {
    switch (unit) {
    case No_OpClass: return SKS_KIND_NOP;
    case IntMultOp: case SimdMultOp: case SimdMultAccOp: return SKS_KIND_MULTIPLY;
    case IntDivOp: case SimdDivOp: return SKS_KIND_DIVIDE;
    case FloatAddOp: case FloatMiscOp: case SimdFloatAddOp: case SimdFloatAluOp:
        return SKS_KIND_FLOAT_ADD;
    case FloatCmpOp: case SimdFloatCmpOp: return SKS_KIND_FLOAT_COMPARE;
    case FloatCvtOp: case SimdFloatCvtOp: return SKS_KIND_FLOAT_CONVERT;
    case FloatMultOp: case FloatMultAccOp: case SimdFloatMultOp: case SimdFloatMultAccOp:
        return SKS_KIND_FLOAT_MULTIPLY;
    case FloatDivOp: case SimdFloatDivOp: return SKS_KIND_FLOAT_DIVIDE;
    case FloatSqrtOp: case SimdFloatSqrtOp: return SKS_KIND_FLOAT_SQRT;
    default: return SKS_KIND_ALU;
    }
}

} // namespace

sks_op describe(const StaticInst &inst, const PCStateBase &pc, Addr address, unsigned size) {
    const bool ends = !inst.isMicroop() || inst.isLastMicroop();
    sks_op op{};
    op.pc = pc.instAddr();
    op.length = inst.size();
    op.flags = ends ? 0 : SKS_OP_CONTINUES;
    if (size != 0) {
        op.kind = inst.isStore() ? SKS_KIND_STORE : SKS_KIND_LOAD;
        op.address = address;
        op.size = std::min(size, widestAccess);
    } else if (inst.isControl() && ends) {
        op.kind = kindOfBranch(inst);
        if (op.kind != SKS_KIND_BRANCH || pc.branching()) {
            const std::unique_ptr<PCStateBase> next(pc.clone());
            inst.advancePC(*next);
            op.address = next->instAddr();
            op.flags = SKS_OP_TAKEN;
        }
    } else {
        op.kind = kindOfUnit(inst.opClass());
    }
    // gem5 lists a store's data last.
    for (int i = inst.numSrcRegs() - 1; i >= 0; i--) add(op.sources, inst.srcRegIdx(i));
    for (int i = 0; i < inst.numDestRegs(); i++) add(op.destinations, inst.destRegIdx(i));
    return op;
}

} // namespace gem5::skipstone

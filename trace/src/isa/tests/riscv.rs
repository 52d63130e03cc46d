//! RISC-V: what a disassembly does not show.

use super::check;
use crate::isa::InstructionSet::RiscV;

#[test]
fn link_registers_tell_calls_from_returns() {
    check(
        RiscV,
        "jal x1, .       | | Call > x1
         jal x5, .       | | Call > x5
         c.j .           | | Jump
         jalr x1, 8(x6)  | | IndirectCall x6 > x1
         c.jalr x5       | | IndirectCall x5 > x1
         c.jr x1         | | Return x1
         jalr x0, 4(x5)  | | Return x5
         c.jr x15        | | IndirectJump x15
         jalr x6, 0(x28) | | IndirectJump x28 > x6",
    );
}

#[test]
fn the_zero_register_is_no_dependence() {
    check(
        RiscV,
        "sub x5, x0, x6 |   | Alu x6 > x5
         sd x0, 0(x5)   | S | Store - x5
         ld x0, 0(x5)   | L | Load x5
         addi x0, x0, 0 |   | Nop",
    );
}

#[test]
fn compressed_instructions_have_implied_registers() {
    check(
        RiscV,
        "c.add x5, x6      |   | Alu x5 x6 > x5
         c.mv x5, x6       |   | Alu x6 > x5
         c.addi x5, 1      |   | Alu x5 > x5
         c.li x5, 1        |   | Alu > x5
         c.lui x5, 1       |   | Alu > x5
         c.addi16sp x2, 16 |   | Alu x2 > x2
         c.subw x8, x9     |   | Alu x8 x9 > x8
         c.fsdsp f0, 8(x2) | S | Store f0 x2",
    );
}

#[test]
fn atomics_load_operate_and_store() {
    check(
        RiscV,
        "amoadd.d x5, x6, (x7) | LS | Load x7 > in; Alu in x6 > out x5; Store out x7
         lr.w x5, (x7)         | L  | Load x7 > x5
         sc.w x5, x6, (x7)     | LS | Store x6 x7; Alu x7 x6 > x5
         sc.w x5, x6, (x7)     |    | Alu x7 x6 > x5",
    );
}

#[test]
fn bit_manipulation_is_known_and_vectors_are_not() {
    check(
        RiscV,
        "sh2add x5, x6, x7  |   | Alu x6 x7 > x5
         max x5, x6, x7     |   | Alu x6 x7 > x5
         clz x5, x6         |   | Alu x6 > x5
         clmul x5, x6, x7   |   | Multiply x6 x7 > x5
         vle8.v v1, (x5)    | L | Load; Alu
         vadd.vv v1, v2, v3 |   | Alu",
    );
}

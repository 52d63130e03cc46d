//! AArch64: what a disassembly does not show.

use super::check;
use crate::isa::InstructionSet::AArch64;

#[test]
fn calls_and_returns_use_the_link_register() {
    check(
        AArch64,
        "bl .    | | Call > x30
         blr x3  | | IndirectCall x3 > x30
         ret     | | Return x30
         retaa   | | Return x30
         br x16  | | IndirectJump x16
         b .     | | Jump
         paciasp | | Nop",
    );
}

#[test]
fn the_flags_are_a_register() {
    check(
        AArch64,
        "cmp x0, x1           | | Alu x0 x1 > flags
         adcs x0, x1, x2      | | Alu x1 x2 flags > x0 flags
         ccmp x0, x1, 0, ne   | | Alu x0 x1 flags > flags
         cset w0, eq          | | Alu flags > x0
         fcmp d0, d1          | | FloatCompare v0 v1 > flags
         fcsel d0, d1, d2, lt | | Alu v1 v2 flags > v0
         b.ne .               | | Branch flags
         cbz x0, .            | | Branch x0
         msr nzcv, x20        | | Alu x20 > flags
         mrs x20, nzcv        | | Alu flags > x20",
    );
}

#[test]
fn register_31_is_the_stack_pointer_or_nothing() {
    check(
        AArch64,
        "mov x0, sp        |   | Alu sp > x0
         mov x0, xzr       |   | Alu > x0
         str xzr, [sp]     | S | Store - sp
         ldr x0, [sp, xzr] | L | Load sp > x0",
    );
}

#[test]
fn a_base_advances_without_waiting_for_the_data() {
    check(
        AArch64,
        "ldp x29, x30, [sp], 16   | L | Load sp > x29 x30; Alu sp > sp
         stp x29, x30, [sp, -16]! | S | Store x29 sp x30; Alu sp > sp
         ld1 {v0.16b}, [x1], x2   | L | Load x1 > v0; Alu x1 x2 > x1
         ld1 {v0.16b}, [x1]       | L | Load x1 > v0
         ldr x0, .                | L | Load > x0",
    );
}

#[test]
fn groups_of_vectors_take_another_op() {
    check(
        AArch64,
        "ld3 {v30.4s, v31.4s, v0.4s}, [x0] | L | Load x0 > v30 v31; Alu v30 > v0
         st4 {v0.4s-v3.4s}, [x0]           | S | Alu v0 v1 v2 v3 > out; Store out x0
         ld1 {v0.s}[1], [x0]               | L | Load x0 > in; Alu in v0 > v0
         ld1r {v0.4s}, [x0]                | L | Load x0 > v0",
    );
}

#[test]
fn partial_writes_and_accumulations_read_their_destination() {
    check(
        AArch64,
        "movk x0, 1, lsl 16                   | | Alu x0 > x0
         bfi x0, x1, 4, 4                     | | Alu x0 x1 > x0
         ins v0.s[1], w1                      | | Alu v0 x1 > v0
         fmov v0.d[1], x1                     | | Alu v0 x1 > v0
         xtn2 v0.4s, v1.2d                    | | Alu v0 v1 > v0
         trn2 v0.4s, v1.4s, v2.4s             | | Alu v1 v2 > v0
         bic v0.4s, 1                         | | Alu v0 > v0
         fmla v0.4s, v1.4s, v2.s[1]           | | FloatMultiply v0 v1 v2 > v0
         udot v0.4s, v1.16b, v2.16b           | | Multiply v0 v1 v2 > v0
         tbl v0.16b, {v1.16b, v2.16b}, v3.16b | | Alu v1 v2 v3 > v0",
    );
}

#[test]
fn atomics_load_operate_and_store() {
    check(
        AArch64,
        "ldaddal x0, x1, [x2] | LS | Load x2 > in; Alu in x0 > out x1; Store out x2
         cas x0, x1, [x2]     | LS | Load x2 > in; Alu in x0 x1 > out x0; Store out x2
         ldaxr x0, [x2]       | L  | Load x2 > x0
         stlxr w0, x1, [x2]   | LS | Store x1 x2; Alu x2 x1 > x0
         stlxr w0, x1, [x2]   |    | Alu x2 x1 > x0",
    );
}

#[test]
fn sve_is_unknown() {
    check(
        AArch64,
        "ld1b z0.b, p0/z, [x0] | L | Load; Alu
         add z0.b, z1.b, z2.b  |   | Alu",
    );
}

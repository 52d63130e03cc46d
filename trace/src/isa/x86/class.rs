//! What a mnemonic's name tells about its instructions.
//!
//! Latency is only as fine as [`Class`]: shuffles, bit counts and cryptography count as `Alu`,
//! reciprocal estimates as multiplications and x87 transcendentals as square roots.

use iced_x86::Mnemonic;
use skipstone_kernel::Class;

use crate::isa::mnemonics::{class_of, is_among};

/// Names are lower case and without the `v` of AVX.
const CLASSES: [(Class, &str); 13] = [
    (Class::Nop, "nop reservednop fnop wait pause endbr* zeroupper zeroall emms femms"),
    (Class::Nop, "lfence sfence mfence prefetch* clflush* clwb cldemote"),
    (Class::Call, "call"),
    (Class::Jump, "jmp"),
    (Class::Return, "ret retf"),
    (Class::Multiply, "imul mul mulx pmul* pmadd* pdp* crc32 pclmul*"),
    (Class::Divide, "div idiv"),
    (Class::FloatAdd, "addp* adds* subp* subs* hadd* hsub* fadd* fsub* fiadd fisub*"),
    (
        Class::FloatCompare,
        "minp* mins* maxp* maxs* cmpp* cmpss cmpsd cmpsh comis* ucomis* range* fpclass* \
         fcom* fucom* ficom* ftst fxam",
    ),
    (Class::FloatConvert, "cvt* round* rndscale* fild fist* frndint fbld fbstp"),
    (
        Class::FloatMultiply,
        "mulp* muls* fmadd* fmsub* fnmadd* fnmsub* dpp* rcp* rsqrt* scalef* fmul* fimul",
    ),
    (Class::FloatDivide, "divp* divs* fdiv* fidiv* fprem*"),
    (Class::FloatSqrt, "sqrt* fsqrt fsin* fcos fptan fpatan f2xm1 fyl2x* fscale"),
];

const MOVES: &str = "mov movzx movsx* movap* movup* movdq* movd movq movw movss movsd movsh \
    movlp* movhp* movnt* movddup movshdup movsldup lddqu broadcast* pbroadcast* kmov* \
    extractf* extracti* push* pop fst fstp";

const VARYING: &str = "maskmov* pmaskmov* xsave* xrstor* fxsave* fxrstor* enter iret*";

/// What all instructions of one mnemonic share. String instructions are not told apart here.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    /// The class of the operation. Jumps and calls are given as direct, and branches as `Alu`.
    pub(super) class: Class,
    /// Whether a load or store can do all the work, given no register to merge with.
    pub(super) is_move: bool,
    /// Whether the accesses depend on a mask or on processor state, and may be none.
    pub(super) accesses_vary: bool,
    /// Whether a store follows the load only if a comparison succeeds.
    pub(super) compares_and_swaps: bool,
}

impl Traits {
    /// Slow; callers keep the result.
    pub(super) fn of(mnemonic: Mnemonic) -> Self {
        let name = format!("{mnemonic:?}").to_ascii_lowercase();
        let name = name.strip_prefix('v').unwrap_or(&name);
        Self {
            class: class_of(name, &CLASSES),
            is_move: is_among(name, MOVES),
            accesses_vary: is_among(name, VARYING),
            compares_and_swaps: name.starts_with("cmp") && name.contains('x'),
        }
    }
}

//! What a mnemonic tells about its instructions. Aliases go by their base: `cmp` is `subs`.

use skipstone_kernel::Class;

/// As on x86-64, shuffles, bit counts and cryptography count as `Alu`, and estimates as
/// multiplications. Pointer authentication in the space of hints is taken to be switched off.
pub(super) const CLASSES: [(Class, &str); 19] = [
    (Class::Nop, "hint isb dsb dmb sb ssbb pssbb clrex sys prfm prfum pacm xpaclri"),
    (Class::Nop, "paciasp pacibsp paciaz pacibz pacia1716 pacib1716"),
    (Class::Nop, "autiasp autibsp autiaz autibz autia1716 autib1716"),
    (Class::Load, "ld* cas* swp*"),
    (Class::Store, "st*"),
    (Class::Branch, "bcc bccc cbz cbnz tbz tbnz"),
    (Class::Jump, "b"),
    (Class::IndirectJump, "br bra*"),
    (Class::Call, "bl"),
    (Class::IndirectCall, "blr*"),
    (Class::Return, "ret*"),
    (
        Class::Multiply,
        "madd msub smaddl smsubl umaddl umsubl mul mla mls smul* umul* smla* umla* smls* umls* \
         sqdm* sqrdm* sdot udot pmul* crc32*",
    ),
    (Class::Divide, "sdiv udiv"),
    (Class::FloatAdd, "fadd* fsub fabd fcadd"),
    (Class::FloatMultiply, "fmul* fnm* fmadd fmsub fml* fcmla frecp* frsqrt* urecpe ursqrte"),
    (Class::FloatCompare, "fcm* fccmp* facg* fmax* fmin*"),
    (Class::FloatConvert, "fcvt* bfcvt scvtf ucvtf frint* fjcvtzs"),
    (Class::FloatDivide, "fdiv"),
    (Class::FloatSqrt, "fsqrt"),
];

/// Accesses to memory tags are among these, as QEMU does not report them.
pub(super) const UNKNOWN: &str = "invalid udf ldg* stg* stzg* st2g stz2g";

pub(super) const ATOMICS: &str = "swp* ldadd* ldclr* ldeor* ldset* ldsmax* ldsmin* ldumax* ldumin*";

/// Their first operand is a source too.
pub(super) const MERGING: &str = "movk bfm mla mls fml* fcmla smla* umla* smls* umls* sqdml* \
    sqrdml* sdot udot ssra usra srsra ursra sri sli saba* uaba* sadalp uadalp suqadd usqadd bsl bit \
    bif tbx aese aesd sha1c sha1p sha1m sha1su* sha256* sha512* sm3tt* sm3partw* sm4e paci* pacd* \
    aut* xpac*";

/// Their first operand is only a source.
pub(super) const WITHOUT_RESULT: &str = "ccmp ccmn fcmp fcmpe fccmp* setf* rmif";

/// Besides those with a condition among their operands.
pub(super) const READING_FLAGS: &str = "bcc bccc adc* sbc* setf* rmif";

pub(super) const WRITING_FLAGS: &str =
    "adds subs ands bics adcs sbcs subps ccmp ccmn fcmp fcmpe fccmp* setf* rmif fjcvtzs";

//! Tests of x86-64 lowering, on encodings from the GNU assembler.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use skipstone_kernel::{Class, Op};

use super::{Access, Decoder, Instruction};

const PC: u64 = 0x40_1000;

fn decode(hex: &str) -> Instruction {
    let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
    Decoder::new().decode(PC, &(0..hex.len()).step_by(2).map(byte).collect::<Vec<_>>())
}

/// `accesses` has an `L` for each load and an `S` for each store.
fn lower(hex: &str, accesses: &str) -> Vec<Op> {
    let accesses: Vec<_> =
        accesses.chars().map(|kind| Access { store: kind == 'S', size: 8 }).collect();
    let mut ops = Vec::new();
    decode(hex).lower(&accesses, &mut ops);
    ops
}

fn names(registers: &[u8]) -> String {
    let used = registers.iter().rposition(|&register| register != 0).map_or(0, |last| last + 1);
    let name = |&register: &u8| match usize::from(register) {
        low @ 0..=8 => {
            format!(" {}", ["-", "rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"][low])
        }
        high @ 65.. => format!(" {}", ["x87", "flags", "overflow", "in", "out"][high - 65]),
        vector => format!(" v{}", vector - 17),
    };
    registers[..used].iter().map(name).collect()
}

/// Ops are written `Class sources > destinations`; `in` and `out` are the temporaries.
#[track_caller]
fn check(hex: &str, accesses: &str, expected: &str) {
    let describe = |op: &Op| {
        let text = format!("{:?}{} >{}", op.class, names(&op.sources), names(&op.destinations));
        text.trim_end_matches(" >").to_owned()
    };
    assert_eq!(lower(hex, accesses).iter().map(describe).collect::<Vec<_>>().join("; "), expected);
}

/// Whether the instruction always accesses memory, and whether its accesses are fixed.
fn prediction(hex: &str) -> (bool, bool) {
    let instruction = decode(hex);
    assert!(instruction.is_known);
    (instruction.always_accesses_memory, instruction.has_fixed_accesses)
}

#[test]
fn a_move_from_memory_is_one_load() {
    check("488b04cb", "L", "Load rbx rcx > rax"); // mov rax, [rbx+rcx*8]
    check("488b00", "L", "Load rax > rax"); // mov rax, [rax]
    check("0fb606", "L", "Load rsi > rax"); // movzx eax, byte ptr [rsi]
    check("486306", "L", "Load rsi > rax"); // movsxd rax, dword ptr [rsi]
    check("f20f100e", "L", "Load rsi > v1"); // movsd xmm1, [rsi]
    check("c5fe6f0e", "L", "Load rsi > v1"); // vmovdqu ymm1, [rsi]
    check("c4e27d180e", "L", "Load rsi > v1"); // vbroadcastss ymm1, [rsi]
}

#[test]
fn a_move_to_memory_is_one_store_with_its_data_first() {
    check("88040b", "S", "Store rax rbx rcx"); // mov [rbx+rcx], al
    check("488900", "S", "Store rax rax"); // mov [rax], rax
    check("c60301", "S", "Store - rbx"); // mov byte ptr [rbx], 1
    check("0f1117", "S", "Store v2 rdi"); // movups [rdi], xmm2
}

#[test]
fn rip_and_segments_are_no_dependence() {
    check("8b0500000000", "L", "Load > rax"); // mov eax, [rip]
    check("648b03", "L", "Load rbx > rax"); // mov eax, fs:[rbx]
}

#[test]
fn an_operation_takes_memory_through_a_temporary() {
    check("480303", "L", "Load rbx > in; Alu in rax > rax flags"); // add rax, [rbx]
    check("48391b", "L", "Load rbx > in; Alu in rbx > flags"); // cmp [rbx], rbx
    check("480f4403", "L", "Load rbx > in; Alu in rax flags > rax"); // cmove rax, [rbx]
}

#[test]
fn an_update_of_memory_loads_operates_and_stores() {
    check("0103", "LS", "Load rbx > in; Alu in rax > out flags; Store out rbx"); // add [rbx], eax
}

#[test]
fn a_computed_store_follows_its_operation() {
    check("0f9403", "S", "Alu flags > out; Store out rbx"); // sete [rbx]
}

#[test]
fn lea_reads_its_address_registers() {
    check("488d040b", "", "Alu rbx rcx > rax"); // lea rax, [rbx+rcx]
}

#[test]
fn the_stack_engine_hides_writes_of_rsp() {
    check("53", "S", "Store rbx rsp"); // push rbx
    check("6a01", "S", "Store - rsp"); // push 1
    check("5b", "L", "Load rsp > rbx"); // pop rbx
    check("ff30", "LS", "Load rax > in; Store in rsp"); // push [rax]
    check("e8fbffffff", "S", "Store - rsp; Call"); // call .
    check("c3", "L", "Load rsp > in; Return in"); // ret
}

#[test]
fn explicit_writes_of_rsp_remain() {
    check("4883ec08", "", "Alu rsp > rsp flags"); // sub rsp, 8
    check("c9", "L", "Alu rbp > rsp; Load rbp > rbp"); // leave
}

#[test]
fn indirect_control_waits_for_its_target() {
    check("ffe0", "", "IndirectJump rax"); // jmp rax
    check("ff20", "L", "Load rax > in; IndirectJump in"); // jmp [rax]
    check("ffd0", "S", "Store - rsp; IndirectCall rax"); // call rax
    check("ff10", "LS", "Load rax > in; Store - rsp; IndirectCall in"); // call [rax]
}

#[test]
fn branches_read_their_condition() {
    check("ebfe", "", "Jump"); // jmp .
    check("75fe", "", "Branch flags"); // jne .
    check("e3fe", "", "Branch rcx"); // jrcxz .
    check("e2fe", "", "Branch rcx > rcx"); // loop .
}

#[test]
fn partial_and_conditional_writes_read_their_destination() {
    check("88dc", "", "Alu rax rbx > rax"); // mov ah, bl
    check("668b03", "L", "Load rbx > in; Alu in rax > rax"); // mov ax, [rbx]
    check("0f160b", "L", "Load rbx > in; Alu in v1 > v1"); // movhps xmm1, [rbx]
    check("0f44c3", "", "Alu rax rbx flags > rax"); // cmove eax, ebx
    check("89d8", "", "Alu rbx > rax"); // mov eax, ebx
}

#[test]
fn zero_idioms_have_no_sources() {
    check("31c0", "", "Alu > rax flags"); // xor eax, eax
    check("4829db", "", "Alu > rbx flags"); // sub rbx, rbx
    check("660fefc9", "", "Alu > v1"); // pxor xmm1, xmm1
    check("0f57c9", "", "Alu > v1"); // xorps xmm1, xmm1
    check("c5e9efca", "", "Alu > v1"); // vpxor xmm1, xmm2, xmm2
    check("c5f557c9", "", "Alu > v1"); // vxorpd ymm1, ymm1, ymm1
}

#[test]
fn only_readers_of_flags_chain_through_them() {
    check("48ffc0", "", "Alu rax > rax flags"); // inc rax
    check("48d3e0", "", "Alu rax rcx > rax flags"); // shl rax, cl
    check("4811d8", "", "Alu rax rbx flags > rax flags"); // adc rax, rbx
    check("f3480f38f6c3", "", "Alu rax rbx overflow > rax overflow"); // adox rax, rbx
}

#[test]
fn a_third_result_takes_another_op() {
    check("48f7e3", "", "Multiply rbx rax > rdx rax; Alu rdx > flags"); // mul rbx
    check("48f7f3", "", "Divide rbx rax rdx > rax rdx"); // div rbx
}

#[test]
fn hints_and_fences_are_nops() {
    check("0f1f00", "", "Nop"); // nop dword ptr [rax]
    check("f30f1efa", "", "Nop"); // endbr64
    check("c5f877", "", "Nop"); // vzeroupper
    check("0f1808", "", "Nop"); // prefetcht0 [rax]
    check("0faef0", "", "Nop"); // mfence
    check("f390", "", "Nop"); // pause
}

#[test]
fn a_repeated_string_instruction_is_one_iteration() {
    check("f3a4", "LS", "Load rsi > in; Store in rdi; Alu rsi rdi rcx > rsi rdi"); // rep movsb
    check("f348ab", "S", "Store rax rdi; Alu rdi rcx > rdi rcx"); // rep stosq
    check("f2ae", "L", "Load rdi > in; Alu in rax rdi rcx > rdi flags"); // repne scasb
}

#[test]
fn an_operation_without_its_load_ignores_the_temporary() {
    check("f2ae", "", "Alu - rax rdi rcx > rdi flags"); // repne scasb
}

#[test]
fn the_x87_stack_is_one_register() {
    check("dd00", "L", "Load rax > in; Alu in x87 > x87"); // fld qword ptr [rax]
    check("dec1", "", "FloatAdd x87 > x87"); // faddp
    check("dd18", "S", "Store x87 rax"); // fstp qword ptr [rax]
}

#[test]
fn operations_have_their_class() {
    let cases = [
        ("0f05", Class::Alu),                  // syscall
        ("0fa2", Class::Alu),                  // cpuid
        ("a7", Class::Alu),                    // cmpsd
        ("660ffec1", Class::Alu),              // paddd xmm0, xmm1
        ("0fc6c100", Class::Alu),              // shufps xmm0, xmm1, 0
        ("660f54c1", Class::Alu),              // andpd xmm0, xmm1
        ("0fafc3", Class::Multiply),           // imul eax, ebx
        ("660ff5c1", Class::Multiply),         // pmaddwd xmm0, xmm1
        ("f20f38f1c3", Class::Multiply),       // crc32 eax, ebx
        ("f7fb", Class::Divide),               // idiv ebx
        ("f20f5cc1", Class::FloatAdd),         // subsd xmm0, xmm1
        ("c5f45fc2", Class::FloatCompare),     // vmaxps ymm0, ymm1, ymm2
        ("f20fc2c101", Class::FloatCompare),   // cmpltsd xmm0, xmm1
        ("660f2ec1", Class::FloatCompare),     // ucomisd xmm0, xmm1
        ("f20f2ac0", Class::FloatConvert),     // cvtsi2sd xmm0, eax
        ("660f3a0bc100", Class::FloatConvert), // roundsd xmm0, xmm1, 0
        ("c4e2f5b8c2", Class::FloatMultiply),  // vfmadd231pd ymm0, ymm1, ymm2
        ("0f52c1", Class::FloatMultiply),      // rsqrtps xmm0, xmm1
        ("f20f5ec1", Class::FloatDivide),      // divsd xmm0, xmm1
        ("f20f51c1", Class::FloatSqrt),        // sqrtsd xmm0, xmm1
        ("d9fe", Class::FloatSqrt),            // fsin
    ];
    for (hex, class) in cases {
        assert_eq!(lower(hex, "")[0].class, class, "{hex}");
    }
}

#[test]
fn ordinary_accesses_are_certain_and_fixed() {
    assert_eq!(prediction("8b03"), (true, true)); // mov eax, [rbx]
    assert_eq!(prediction("0f4403"), (true, true)); // cmove eax, [rbx]
    assert_eq!(prediction("f00103"), (true, true)); // lock add [rbx], eax
    assert_eq!(prediction("a4"), (true, true)); // movsb
    assert_eq!(prediction("c3"), (true, true)); // ret
}

#[test]
fn an_address_alone_is_no_access() {
    assert_eq!(prediction("488d03"), (false, true)); // lea rax, [rbx]
    assert_eq!(prediction("0f1f00"), (false, true)); // nop dword ptr [rax]
    assert_eq!(prediction("0f0d08"), (false, true)); // prefetchw [rax]
    assert_eq!(prediction("0fae38"), (false, true)); // clflush [rax]
    assert_eq!(prediction("0f05"), (false, true)); // syscall
}

#[test]
fn compare_and_swap_is_certain_but_not_fixed() {
    assert_eq!(prediction("f00fb10b"), (true, false)); // lock cmpxchg [rbx], ecx
    assert_eq!(prediction("480fc70b"), (true, false)); // cmpxchg16b [rbx]
}

#[test]
fn masked_and_repeated_accesses_are_uncertain() {
    assert_eq!(prediction("f3a4"), (false, false)); // rep movsb
    assert_eq!(prediction("f2aa"), (false, false)); // repne stosb
    assert_eq!(prediction("f3a6"), (false, false)); // repe cmpsb
    assert_eq!(prediction("660ff7c1"), (false, false)); // maskmovdqu xmm0, xmm1
    assert_eq!(prediction("c4e2752c00"), (false, false)); // vmaskmovps ymm0, ymm1, [rax]
    assert_eq!(prediction("62f17f497f00"), (false, false)); // vmovdqu8 [rax]{k1}, zmm0
    assert_eq!(prediction("c4e26d900408"), (false, false)); // vpgatherdd ymm0, [rax+ymm1], ymm2
    assert_eq!(prediction("0fc720"), (false, false)); // xsavec [rax]
    assert_eq!(prediction("0fae28"), (false, false)); // xrstor [rax]
}

#[test]
fn unknown_bytes_lower_to_their_accesses_and_one_op() {
    // An invalid opcode, half an instruction and two instructions.
    for hex in ["06", "488b", "9090"] {
        let instruction = decode(hex);
        assert!(!instruction.is_known);
        assert!(!instruction.always_accesses_memory && !instruction.has_fixed_accesses);
        check(hex, "SL", "Store; Load; Alu");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 10_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_and_accesses_lower_to_well_formed_ops(
        bytes in any::<[u8; 15]>(),
        accesses in vec((any::<bool>(), 1..=Op::MAX_SIZE), 0..5),
    ) {
        let given: Vec<_> = accesses.iter().map(|&(store, size)| Access { store, size }).collect();
        let mut decoder = Decoder::new();
        // At most one length is a whole instruction; the others are unknown.
        for length in 1..=15 {
            let mut ops = vec![Op::default()];
            decoder.decode(PC, &bytes[..usize::from(length)]).lower(&given, &mut ops);
            prop_assert_eq!(ops.remove(0), Op::default());
            prop_assert!(!ops.is_empty());

            let memory = ops.iter().filter(|op| op.class.is_memory());
            let made: Vec<_> = memory.map(|op| (op.class == Class::Store, op.size)).collect();
            prop_assert_eq!(&made, &accesses);
            for (index, op) in ops.iter().enumerate() {
                prop_assert_eq!((op.pc, op.length, op.address), (PC, length, 0));
                prop_assert_eq!(op.continues(), index + 1 < ops.len());
                prop_assert!(!(op.class.is_control() && op.continues()));
                prop_assert!(op.sources.iter().chain(&op.destinations).all(|&number| number < 128));
            }
        }
    }
}

//! Registers from the plugin's text: names, each followed by its value in hexadecimal. A value that is
//! in several words has its highest first. The names are gdb's, or those of QEMU's own dump.

use skipstone_files::{Error, Result};
use skipstone_kernel::points::InstructionSet;
use std::collections::HashMap;
use std::sync::LazyLock;

const RISCV_INTEGERS: &str = "zero ra sp gp tp t0 t1 t2 fp s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 \
    s8 s9 s10 s11 t3 t4 t5 t6";
const RISCV_FLOATS: &str = "ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5 fa6 fa7 fs2 \
    fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ft8 ft9 ft10 ft11";
/// QEMU 7.2 does not show it, and programs seldom change its rounding mode.
const OPTIONAL: &str = "fcsr";
const CONDITION_FLAGS: u128 = 0xf << 28;

/// What else a register is called.
fn other_names(set: InstructionSet, name: &str) -> Vec<String> {
    let (file, digits) = name.split_at(name.find(|it: char| it.is_ascii_digit()).unwrap_or(0));
    let index = digits.parse().unwrap_or(0);
    let listed = |names: &str| Vec::from_iter(names.split(' ').nth(index).map(String::from));
    let given = |names: &[&str]| names.iter().map(|&name| name.into()).collect();
    match (set, file, name) {
        (InstructionSet::RiscV, "x", _) => listed(RISCV_INTEGERS),
        (InstructionSet::RiscV, "f", _) => listed(RISCV_FLOATS),
        (_, "x", _) => vec![format!("x{index:02}")],
        (_, "v", _) => ["q", "z"]
            .iter()
            .flat_map(|it| [format!("{it}{index:02}"), format!("{it}{index}")])
            .collect(),
        (_, "xmm", _) => vec![format!("xmm{index:02}"), format!("ymm{index:02}")],
        (_, _, "nzcv") => given(&["cpsr", "pstate"]),
        (_, _, "rflags") => given(&["eflags", "rfl"]),
        (_, _, "fcw") => given(&["fctrl"]),
        _ => Vec::new(),
    }
}

/// By instruction set: each name of a register, with its number.
static NUMBERS: LazyLock<[HashMap<String, u8>; 3]> = LazyLock::new(|| {
    [InstructionSet::X86, InstructionSet::RiscV, InstructionSet::AArch64].map(|set| {
        let names = set.registers().zip(0..).flat_map(|(name, number)| {
            let all = other_names(set, &name).into_iter().chain([name.to_string()]);
            all.map(move |name| (name, number))
        });
        names.collect()
    })
});

/// Every register, by its number.
pub(super) fn read(set: InstructionSet, pc: u64, text: &str) -> Result<Vec<(u8, u128)>> {
    // The dump of x86-64 has a segment's base after its selector.
    let text =
        text.to_ascii_lowercase().replace("fs =0000 ", "fs_base=").replace("gs =0000 ", "gs_base=");
    let is_value = |word: &&str| word.len() >= 4 && word.bytes().all(|it| it.is_ascii_hexdigit());
    let mut words = text.split([' ', '\n', '=', ':']).filter(|word| !word.is_empty()).peekable();
    let (numbers, mut values) = (&NUMBERS[set as usize], [None; 256]);
    while let Some(word) = words.next() {
        let name = word.split('/').next().unwrap_or(word);
        let Some(&number) = numbers.get(name) else { continue };
        let (mut value, mut left) = (None, if name.ends_with("_base") { 1 } else { usize::MAX });
        while let Some(digits) = words.next_if(|word| left != 0 && is_value(word)) {
            let higher = value.unwrap_or(0u128).checked_shl(4 * digits.len() as u32).unwrap_or(0);
            (value, left) = (u128::from_str_radix(digits, 16).ok().map(|it| higher | it), left - 1);
        }
        let mask = if numbers.get("nzcv") == Some(&number) { CONDITION_FLAGS } else { u128::MAX };
        values[usize::from(number)] = value.map(|value| value & mask);
    }
    values[0] = Some(pc.into());
    let count = numbers.values().max().map_or(0, |&last| last + 1);
    let value = |number: u8| match values[usize::from(number)] {
        Some(value) => Ok((number, value)),
        None if numbers.get(OPTIONAL) == Some(&number) => Ok((number, 0)),
        None => {
            let name = set.registers().nth(number.into()).unwrap_or_default();
            Err(Error::new(format!(
                "this QEMU does not show the register {name}, which points need"
            )))
        }
    };
    (0..count).map(value).collect()
}

//! Where a live point can start: at a block that needs no state that its registers leave out.

use iced_x86::{Decoder, DecoderOptions, FlowControl};
use skipstone_kernel::points::InstructionSet;

/// Whether a block of these instructions can be the first. QEMU computes x86-64's flags lazily and may
/// show stale ones, and a conditional store needs the reservation of the load before it.
pub(crate) fn can_start<'a>(set: InstructionSet, code: impl Iterator<Item = &'a [u8]>) -> bool {
    let word = |bytes: &[u8]| bytes.first_chunk().map(|word| u32::from_le_bytes(*word));
    let (mask, load, store) = match set {
        InstructionSet::X86 => return has_dead_flags(code),
        InstructionSet::RiscV => (0xf800_007f, 0x1000_002f, 0x1800_002f),
        InstructionSet::AArch64 => (0x3fc0_0000, 0x0840_0000, 0x0800_0000),
    };
    let mut kinds = code.filter_map(word).map(|word| word & mask);
    kinds.find(|&kind| kind == load || kind == store) != Some(store)
}

/// Code that reads a flag which the block leaves alone, after writing others, is rare enough.
fn has_dead_flags<'a>(code: impl Iterator<Item = &'a [u8]>) -> bool {
    let mut written = 0;
    for bytes in code {
        let instruction = Decoder::new(64, bytes, DecoderOptions::NONE).decode();
        let flow = instruction.flow_control();
        if instruction.is_string_instruction()
            || matches!(flow, FlowControl::Call | FlowControl::IndirectCall | FlowControl::Return)
        {
            return true;
        } else if instruction.rflags_read() & !written != 0 {
            return false;
        }
        written |= instruction.rflags_modified();
    }
    written != 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_starts_neither_on_live_flags_nor_before_a_lone_conditional_store() {
        let x86 = |code: &[&[u8]]| can_start(InstructionSet::X86, code.iter().copied());
        let (compare, jump, mov): (&[u8], &[u8], &[u8]) =
            (&[0x39, 0xd8], &[0x75, 2], &[0x89, 0xd8]);
        let (decrement, add_with_carry): (&[u8], &[u8]) = (&[0xff, 0xc9], &[0x11, 0xd8]);
        assert!(x86(&[mov, compare, jump]) && x86(&[mov, &[0xc3]]));
        assert!(!x86(&[mov, jump]) && !x86(&[mov]) && !x86(&[decrement, add_with_carry, jump]));
        // lr.w a5,(a0) and sc.w a4,a3,(a0); ldxr w0,[x1] and stxr w2,w3,[x1].
        let pairs = [
            (InstructionSet::RiscV, [0x1005_27af_u32, 0x18d5_272f]),
            (InstructionSet::AArch64, [0x885f_7c20, 0x8802_7c23]),
        ];
        for (set, pair) in pairs {
            let [load, store] = pair.map(u32::to_le_bytes);
            assert!(can_start(set, [&load[..], &store].into_iter()));
            assert!(!can_start(set, [&store[..], &load].into_iter()));
        }
    }
}

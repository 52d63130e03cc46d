//! A hash of text that is the same in every version and on every machine.

/// Fowler, Noll and Vo's FNV-1a.
pub fn of(text: &str) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

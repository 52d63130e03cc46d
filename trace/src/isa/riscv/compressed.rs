//! The 16-bit instructions of RV64C.

use skipstone_kernel::Class;

use super::{F0, Meaning, NONE, RA, SP, field, integer, jump_to_register, load, operation, store};

pub(super) fn decode(word: u32) -> Option<Meaning> {
    // Two fields name registers: any by five bits, or x8 to x15 by their lowest three.
    let (upper, lower) = (field(word, 7, 5), field(word, 2, 5));
    let (short_upper, short_lower) = (8 + (upper & 7), 8 + (lower & 7));
    let bit_12 = field(word, 12, 1) != 0;
    Some(match (field(word, 0, 2), field(word, 13, 3)) {
        (0, 0) if field(word, 5, 8) != 0 => integer(&[SP], short_lower),
        (0, 1) => load(F0 + short_lower, short_upper),
        (0, 2 | 3) => load(short_lower, short_upper),
        (0, 5) => store(F0 + short_lower, short_upper),
        (0, 6 | 7) => store(short_lower, short_upper),
        (1, 0 | 1) | (2, 0) => integer(&[upper], upper),
        (1, 3) if upper == SP => integer(&[SP], SP),
        (1, 2 | 3) => integer(&[], upper),
        (1, 4) if field(word, 10, 2) != 3 => integer(&[short_upper], short_upper),
        (1, 4) if !bit_12 || field(word, 6, 1) == 0 => {
            integer(&[short_upper, short_lower], short_upper)
        }
        (1, 5) => operation(Class::Jump, &[], NONE),
        (1, 6 | 7) => operation(Class::Branch, &[short_upper], NONE),
        (2, 1) => load(F0 + upper, SP),
        (2, 2 | 3) => load(upper, SP),
        (2, 4) => match (bit_12, upper, lower) {
            (false, 0, 0) => return None,
            (true, 0, 0) => operation(Class::Alu, &[], NONE),
            (false, _, 0) => jump_to_register(NONE, upper),
            (true, _, 0) => jump_to_register(RA, upper),
            (false, ..) => integer(&[lower], upper),
            (true, ..) => integer(&[upper, lower], upper),
        },
        (2, 5) => store(F0 + lower, SP),
        (2, 6 | 7) => store(lower, SP),
        _ => return None,
    })
}

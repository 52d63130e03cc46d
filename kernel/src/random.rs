//! Seeded pseudo-random numbers: Steele, Lea and Flood's SplitMix64.

/// The fraction of the golden ratio, in 2^-64.
pub(crate) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// A quick hash for tables.
#[inline]
pub(crate) fn mix(key: u64) -> u64 {
    let product = u128::from(key) * u128::from(GOLDEN_GAMMA);
    product as u64 ^ (product >> 64) as u64
}

#[derive(Clone, Debug)]
pub(crate) struct Random(pub(crate) u64);

impl Random {
    /// A generator that depends on every word of `key`, such as a seed, a purpose and an index.
    pub(crate) fn new(key: &[u64]) -> Self {
        Self(key.iter().fold(0, |state, word| Self(state ^ word).next()))
    }

    pub(crate) fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN_GAMMA);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// The same for hot loops, with the one multiplication of Wang Yi's wyrand.
    #[inline(always)]
    pub(crate) fn quick(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0xa076_1d64_78bd_642f);
        let product = u128::from(self.0) * u128::from(self.0 ^ 0xe703_7ed1_a0b4_28db);
        product as u64 ^ (product >> 64) as u64
    }

    /// Uniform in `0..bound`.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.next()) * u128::from(bound)) >> 64) as u64
    }

    /// Uniform in the open interval from 0 to 1.
    pub(crate) fn fraction(&mut self) -> f64 {
        ((self.next() >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }
}

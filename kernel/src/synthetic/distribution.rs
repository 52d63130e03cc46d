//! Distributions of distances in ops: exact up to 16, then in four bins an octave up to 512.

use core::ops::RangeInclusive;

pub(super) const LONGEST: usize = 512;
pub(super) const BINS: usize = 38;
/// The bin of all that is longer.
pub(super) const MORE: usize = BINS - 1;

pub(super) type Histogram = [u64; BINS];
pub(super) type Distribution = [f64; BINS];

/// The largest value in a bin.
pub(super) const fn top(bin: usize) -> usize {
    match bin {
        ..=16 => bin,
        MORE => LONGEST + 1,
        _ => (5 + (bin - 17) % 4) << (2 + (bin - 17) / 4),
    }
}

pub(super) fn span(bin: usize) -> RangeInclusive<usize> {
    bin.checked_sub(1).map_or(0, |below| top(below) + 1)..=top(bin)
}

/// The middle of a bin, and its width.
pub(super) fn extent(bin: usize) -> (f64, f64) {
    let (first, last) = span(bin).into_inner();
    ((first + last) as f64 / 2.0, (last + 1 - first) as f64)
}

#[inline(always)]
pub(super) fn bin(value: u64) -> usize {
    const BY_VALUE: [u8; LONGEST + 2] = {
        let (mut table, mut value, mut bin) = ([0; LONGEST + 2], 0, 0);
        while value < table.len() {
            bin += (value > top(bin)) as usize;
            table[value] = bin as u8;
            value += 1;
        }
        table
    };
    usize::from(BY_VALUE[value.min(LONGEST as u64 + 1) as usize]).min(MORE)
}

/// A ratio with few enough decimals to be read. Nothing out of nothing is 0.
pub(super) fn share(part: u64, whole: u64, decimals: i32) -> f64 {
    let scale = libm::pow(10.0, decimals.into());
    libm::round(part as f64 / whole.max(1) as f64 * scale) / scale
}

pub(super) fn shares(counts: &Histogram) -> Option<Distribution> {
    let whole = counts.iter().sum();
    (whole != 0).then(|| counts.map(|count| share(count, whole, 5)))
}

/// Fills a table with the quantiles of weighted values, so that a uniform index draws from them.
pub(super) fn fill_quantiles<T: Copy>(
    table: &mut [T],
    weighted: impl Iterator<Item = (T, f64)> + Clone,
) {
    let scale = table.len() as f64 / weighted.clone().map(|(_, weight)| weight).sum::<f64>();
    let (mut start, mut sum) = (0, 0.0);
    for (value, weight) in weighted {
        sum += weight;
        let end = ((sum * scale + 0.5) as usize).clamp(start, table.len());
        table[core::mem::replace(&mut start, end)..end].fill(value);
    }
}

/// Each value with its probability, which is even within a bin.
pub(super) fn by_value(distribution: &Distribution) -> impl Iterator<Item = (usize, f64)> + Clone {
    let values = move |bin| span(bin).map(move |value| (value, distribution[bin] / extent(bin).1));
    (0..BINS).flat_map(values)
}

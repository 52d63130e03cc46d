//! Vectors whose counts are real numbers, such as shares of the interval.

/// The counts of a line are scaled by a power of ten to a sum of about this many digits. Decimal
/// fractions then stay exact, and so do the sums of a projection.
const DIGITS: i32 = 11;

/// Fills `vector` from the entries of one line, and gives the sum of their counts before scaling.
pub(super) fn parse(entries: &[u8], vector: &mut Vec<(u64, u64)>) -> Option<f64> {
    let mut reals = Vec::new();
    for entry in str::from_utf8(entries).ok()?.split_ascii_whitespace() {
        let (id, count) = entry.strip_prefix(':')?.split_once(':')?;
        let real = count.parse().ok().filter(|real| (0.0..u64::MAX as f64).contains(real))?;
        reals.push((id.parse().ok()?, real));
    }
    let sum: f64 = reals.iter().map(|(_, real)| real).sum();
    let scale = 10f64.powi(DIGITS - sum.max(1e-100).log10().ceil() as i32);
    vector.clear();
    vector.extend(reals.iter().map(|&(id, real)| (id, (real * scale).round() as u64)));
    Some(sum)
}

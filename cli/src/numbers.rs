//! Counts as people read them.

/// With commas between thousands.
pub fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

pub fn short_count(count: f64) -> String {
    let scales = [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")];
    let scale = scales.iter().find(|(scale, _)| count >= *scale);
    scale.map_or(format!("{count:.0}"), |(scale, suffix)| format!("{:.1}{suffix}", count / scale))
}

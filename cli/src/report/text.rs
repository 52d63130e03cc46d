//! Results as a few readable lines.

use super::functions::Table;
use super::{GAIN, Outcome};
use crate::numbers::Bounded;
pub use crate::numbers::{grouped, short_count};
use skipstone_kernel::{Estimate, Figure};

/// A smaller part of the CPI would show as 0.
pub const LEAST_PART: f64 = 0.0005;

const EVENTS: [(&str, &str); 7] = [
    ("L1I", "l1i.misses"),
    ("L1D", "l1d.misses"),
    ("L2", "l2.misses"),
    ("L3", "l3.misses"),
    ("ITLB", "itlb.misses"),
    ("DTLB", "dtlb.misses"),
    ("branch", "branch.mispredicts"),
];

pub fn warnings(warnings: &[String]) -> String {
    warnings.iter().map(|warning| format!("warning: {warning}\n")).collect()
}

/// A figure with its interval, if it has one.
pub fn figure(figure: Figure, confidence: f64) -> String {
    Bounded::from(figure).spelled(confidence)
}

pub fn method(outcome: &Outcome) -> String {
    let estimate = &outcome.estimate;
    match outcome.model {
        Some("cist") => return "the model of a CIST, which gives no interval".into(),
        Some(_) => return "statistical simulation, which gives no interval".into(),
        None => {}
    }
    let key =
        |key: &str| outcome.config.get(key).map(|value| value.to_string()).unwrap_or_default();
    let warming = match key("warming.method").as_str() {
        _ if outcome.is_of_points => "from live points".into(),
        "checkpoints" => "from checkpoints".into(),
        method => format!("{method} warming"),
    };
    match key("sampling.method") {
        method if method == "full" => "full simulation".into(),
        method if method == "barriers" => format!(
            "{} barrier intervals, each after {} instructions of warm-up{}",
            grouped(estimate.units()),
            key("barriers.warmup"),
            if key("barriers.timestamps") == "true" { " and the timestamp record" } else { "" }
        ),
        method => format!(
            "{}, {} units of {}, {warming}, {:.2}% in detail",
            outcome.plan.as_ref().map_or(method, |method| format!("{method} plan")),
            grouped(estimate.units()),
            key("sampling.unit_size"),
            100.0 * estimate.detailed_instructions() as f64 / estimate.instructions() as f64
        ),
    }
}

fn synthetic(outcome: &Outcome) -> Option<String> {
    let estimate = Some(&outcome.estimate).filter(|_| outcome.model == Some("profile"))?;
    let figure = |name| estimate.statistic(name).ok().map(|each| each.figure().value);
    let law = figure("synthetic.alpha").zip(figure("synthetic.beta"));
    let parts = [
        Some(format!("{} instructions", short_count(estimate.detailed_instructions() as f64))),
        law.map(|(alpha, beta)| format!("hybrid with alpha {alpha:.3} and beta {beta:.3}")),
        figure("synthetic.noise").map(|noise| format!("noise {:.2}%", 100.0 * noise)),
    ];
    Some(Vec::from_iter(parts.into_iter().flatten()).join(", "))
}

pub fn labelled(lines: &[(&str, String)]) -> String {
    let lines = lines.iter().filter(|(_, text)| !text.is_empty());
    lines.map(|(label, text)| format!("{label:<14} {text}\n")).collect()
}

/// Columns that are aligned to the right.
pub fn table(cells: &[Vec<String>]) -> String {
    let width =
        |column: usize| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..cells[0].len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}"));
        padded.collect::<Vec<_>>().join("  ") + "\n"
    };
    cells.iter().map(line).collect()
}

pub fn summary(outcome: &Outcome) -> String {
    let functions = Table::of_costs(&outcome.functions).text();
    labelled(&facts(outcome)) + &functions + &warnings(&outcome.warnings)
}

pub fn facts(outcome: &Outcome) -> Vec<(&'static str, String)> {
    let estimate = &outcome.estimate;
    let gain = outcome
        .statistics()
        .find(|each| each.name() == GAIN)
        .map(|gain| format!("as precise as {:.1} times the units without it", gain.figure().value));
    let of_threads = |text: String| if outcome.threads > 1 { text } else { String::new() };
    let cycles = (estimate.cpi().value * estimate.instructions() as f64).round() as u64;
    vec![
        ("workload", outcome.workload.clone()),
        ("machine", outcome.machine.clone()),
        ("threads", of_threads(outcome.threads.to_string())),
        ("instructions", grouped(estimate.instructions())),
        ("method", method(outcome)),
        ("stream", synthetic(outcome).unwrap_or_default()),
        ("guide", gain.unwrap_or_default()),
        ("cycles", of_threads(grouped(cycles))),
        ("CPI", figure(estimate.cpi(), estimate.confidence())),
        ("IPC", format!("{:.4}", 1.0 / estimate.cpi().value)),
        ("CPI stack", stack(estimate)),
        ("busy", utilisation(estimate)),
        ("misses per 1k", events(estimate)),
    ]
}

/// The statistics under a prefix, without it, that are large enough to show.
pub fn parts<'a>(estimate: &'a Estimate, prefix: &'a str) -> impl Iterator<Item = (&'a str, f64)> {
    let all = estimate.statistics().iter();
    all.filter_map(move |each| Some((each.name().strip_prefix(prefix)?, each.figure().value)))
        .filter(|&(_, value)| value >= LEAST_PART)
}

fn stack(estimate: &Estimate) -> String {
    let parts = parts(estimate, "cpi.").map(|(name, value)| format!("{name} {value:.3}"));
    parts.collect::<Vec<_>>().join(" + ")
}

fn utilisation(estimate: &Estimate) -> String {
    let shares = parts(estimate, "utilisation.")
        .map(|(name, share)| format!("{name} {:.1}%", 100.0 * share));
    shares.collect::<Vec<_>>().join(", ")
}

fn events(estimate: &Estimate) -> String {
    let rates = EVENTS.iter().filter_map(|(label, name)| {
        let count = estimate.statistic(name).ok()?.figure().value;
        (count > 0.0)
            .then(|| format!("{label} {:.2}", 1000.0 * count / estimate.instructions() as f64))
    });
    rates.collect::<Vec<_>>().join(", ")
}

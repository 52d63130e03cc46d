//! What `make bench` and `make accuracy` share: the suite, timed commands, and tables.

pub mod excerpt;
pub mod population;
pub mod suite;
pub mod table;
pub mod timing;

/// The geometric mean.
pub fn geometric_mean(values: &[f64]) -> f64 {
    mean(&values.iter().map(|value| value.ln()).collect::<Vec<_>>()).exp()
}

/// The arithmetic mean.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A named part of a report.
pub type Section = (&'static str, fn(&[suite::Workload]));

/// Runs the sections that the command line names, or all of them.
pub fn run_sections(sections: &[Section]) {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names: Vec<&str> = sections.iter().map(|section| section.0).collect();
    assert!(wanted.iter().all(|word| names.contains(&word.as_str())), "the sections are {names:?}");
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            section(&suite::workloads());
        }
    }
}

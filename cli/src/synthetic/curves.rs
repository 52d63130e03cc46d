//! A profile's register traffic and the laws fitted to it, as text, JSON and plots.

use crate::html::Page;
use crate::plot::lines::{Function, log_log};
use serde_json::{Map, Value, json};
use skipstone_kernel::{Curve, Fit, Profile};

/// By curve: its heading, and what its axes show.
const TITLES: [(&str, &str, [&str; 2]); 5] = [
    (
        "dependence",
        "Conditional dependence probability",
        ["age in ops", "probability, if no younger"],
    ),
    ("degree_of_use", "Degree of use", ["reads of a value", "probability"]),
    ("age", "Age of operands", ["ops since the write", "probability"]),
    ("useful_lifetime", "Useful lifetime", ["ops from the write to the last read", "probability"]),
    ("lifetime", "Lifetime", ["ops from one write to the next", "probability"]),
];

type Law = fn(Fit, f64) -> f64;

fn fits(curve: &Curve) -> impl Iterator<Item = (&'static str, Fit, Law)> + use<> {
    let laws: [(_, _, Law); 2] = [
        ("power law", curve.power_law, |fit, x| fit.alpha * x.powf(-fit.beta)),
        ("exponential", curve.exponential, |fit, x| fit.alpha * (-fit.beta * x).exp()),
    ];
    laws.into_iter().filter_map(|(name, fit, law)| Some((name, fit?, law)))
}

/// Each fit by its name, in words.
pub fn laws(curve: &Curve) -> Vec<(&'static str, String)> {
    let words = |Fit { alpha, beta, r_squared, rms_error, .. }| {
        format!("alpha {alpha:.3}, beta {beta:.3}, R² {r_squared:.3}, RMS error {rms_error:.4}")
    };
    fits(curve).map(|(name, fit, _)| (name, words(fit))).collect()
}

pub fn json(profile: &Profile) -> Map<String, Value> {
    let fit = |Fit { alpha, beta, r_squared, rms_error, .. }| json!({"alpha": alpha, "beta": beta, "r_squared": r_squared, "rms_error": rms_error});
    let entry = |curve: Curve| {
        let (power_law, exponential) = (curve.power_law.map(fit), curve.exponential.map(fit));
        let points = Vec::from_iter(curve.points());
        (
            curve.name.into(),
            json!({"power_law": power_law, "exponential": exponential, "points": points}),
        )
    };
    profile.curves().map(entry).collect()
}

pub fn add(page: &mut Page, profile: &Profile) {
    for curve in profile.curves() {
        let points = Vec::from_iter(curve.points().filter(|point| point.1 > 0.0));
        let title = TITLES.iter().find(|title| title.0 == curve.name);
        let Some((_, heading, axes)) = title.filter(|_| !points.is_empty()) else { continue };
        let lines =
            fits(&curve).map(|(name, fit, law)| (name, Box::new(move |x| law(fit, x)) as Function));
        let caption = laws(&curve).into_iter().map(|(name, words)| format!("The {name}: {words}."));
        let plot = log_log(*axes, &points, &Vec::from_iter(lines));
        page.figure(heading, &plot, &Vec::from_iter(caption).join(" "));
    }
}

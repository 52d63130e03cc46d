//! `skipstone combine`: one CPI from what another simulator measured at each simulation point.

mod champsim;
mod gem5;
mod measured;
mod order;
mod results;
mod table;
mod trace_set;

use super::points::{self, Listed};
use crate::arguments::positive;
use crate::destination::Destination;
use crate::export::manifest::Manifest;
use crate::overwrite::Files;
use crate::report::text;
use crate::{Error, Result};
use measured::{LENGTH_TOLERANCE, Measured, interval};
use results::Given;
use serde_json::json;
use skipstone_kernel::{Plan, Point};
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A CSV with the columns interval (or cluster), instructions and cycles; or for each point
    /// gem5's stats.txt or its directory, as INTERVAL=PATH under its checkpoint's name, or in gem5's order;
    /// or ChampSim's text or JSON for each trace of a set
    #[arg(required = true, value_name = "RESULT", value_parser = results::given())]
    results: Vec<Given>,
    /// Lines of an interval, and perhaps its cluster
    #[arg(long, value_name = "FILE", requires = "weights", required_unless_present = "plan")]
    simpoints: Option<PathBuf>,
    /// Lines of a weight, and perhaps its cluster
    #[arg(long, value_name = "FILE", requires = "simpoints")]
    weights: Option<PathBuf>,
    /// Instructions per interval, to check each result against
    #[arg(long, value_name = "N", value_parser = positive)]
    interval: Option<u64>,
    /// A plan of simulation points, or the manifest of a set of traces, in place of the last three
    #[arg(long, value_name = "PLAN.json", conflicts_with_all = ["simpoints", "weights", "interval"])]
    plan: Option<PathBuf>,
    #[command(flatten)]
    choice: gem5::Choice,
    /// Write the result as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        let points = [&self.simpoints, &self.weights, &self.plan].map(Option::as_deref);
        let results = self.results.iter().map(|given| Some(given.path.as_path()));
        (results.chain(points).collect(), vec![self.json.as_deref()])
    }

    fn read_plan(&self) -> Result<Listed> {
        if let (Some(simpoints), Some(weights)) = (&self.simpoints, &self.weights) {
            let make =
                |points: &[_]| Plan::from_points(self.interval.unwrap_or(1), points, 0, None);
            return points::read_pair([simpoints, weights], make);
        }
        let path = self.plan.clone().unwrap_or_default();
        let plan = points::read_plan(&path)?;
        if plan.method() != "simpoint" || plan.points().any(|point| point.is_drawn) {
            let need = "combine needs one simulation point for each cluster";
            return Err(Error::new(format!("{}: {need}; use run --plan", path.display())));
        }
        // The plan's clusters stand in for the lines of a file.
        Ok(Listed { plan, is_rising: true, warnings: Vec::new() })
    }
}

pub fn combine(arguments: &Arguments) -> Result<()> {
    let destination = Destination::new(arguments.json.as_deref(), false)?;
    if let Some(set) = arguments.plan.as_deref().map(Manifest::read).transpose()?.flatten() {
        let results = Vec::from_iter(arguments.results.iter().map(|given| given.path.as_path()));
        let outcome = trace_set::outcome(set, &results)?;
        return destination
            .deliver(&text::summary(&outcome), &crate::report::json::result(&outcome));
    }
    let Listed { plan, is_rising, mut warnings } = arguments.read_plan()?;
    let points = Vec::from_iter(plan.points());
    let length = arguments.interval.or(arguments.plan.as_ref().map(|_| plan.unit_size()));
    let order = order::Order { points: &points, is_rising, length };
    let measured = results::read(&arguments.results, &arguments.choice, &order, &mut warnings)?;
    let weight: f64 = measured.iter().map(|(point, _)| point.weight).sum();
    if weight == 0.0 {
        return Err(Error::new("every point with a result has the weight 0"));
    }
    let weighted = measured.iter().map(|(point, result)| point.weight * result.cpi());
    let cpi = weighted.sum::<f64>() / weight;
    // Weights that sum to less than 1 have left clusters out; those that sum to more are in another unit.
    let listed: f64 = points.iter().map(|point| point.weight).sum();
    let coverage = weight / plan.coverage().map_or(listed, |sum| sum.max(1.0));
    let (found, percent) = (format!("{} of {}", measured.len(), points.len()), 100.0 * coverage);

    warnings.extend(points::rescaling(&plan));
    if measured.len() < points.len() {
        warnings.push(format!(
            "only {found} points have a result; their weights are renormalised, so the CPI \
             describes {percent:.1}% of the program"
        ));
    }
    warnings.extend(odd_lengths(&measured, length));

    let summary = text::table(&rows(&measured))
        + &text::labelled(&[
            ("coverage", format!("{percent:.1}%, by {found} points")),
            ("CPI", format!("{cpi:.6}  (one point per cluster gives no interval)")),
            ("IPC", format!("{:.6}", 1.0 / cpi)),
        ])
        + &text::warnings(&warnings);
    let each = measured.iter().map(|(point, result)| {
        json!({"interval": interval(point), "cluster": point.cluster, "weight": point.weight, "instructions": result.instructions, "cycles": result.cycles})
    });
    let detailed = measured.iter().map(|(_, result)| result.instructions);
    let json = json!({
        "version": 1,
        "detailed_instructions": detailed.fold(0, u64::saturating_add),
        "units": measured.len(),
        "cpi": cpi,
        "ipc": 1.0 / cpi,
        "cpi_low": null,
        "cpi_high": null,
        "coverage": coverage,
        "points": Vec::from_iter(each),
        "warnings": warnings,
    });
    destination.deliver(&summary, &json)
}

/// Without a known length, the median stands in for it.
fn odd_lengths(measured: &[(Point, Measured)], length: Option<u64>) -> Vec<String> {
    let mut lengths = Vec::from_iter(measured.iter().map(|(_, result)| result.instructions));
    lengths.sort_unstable();
    let expected = length.unwrap_or(lengths[lengths.len() / 2]);
    let odd = measured.iter().filter(|(_, result)| {
        result.instructions.abs_diff(expected) as f64 > LENGTH_TOLERANCE * expected as f64
    });
    let warning = |(point, result): &(Point, Measured)| {
        let cause = match result.instructions < expected {
            true => "the run may have ended early, or its statistics were reset on the way",
            false => "it may include the warm-up",
        };
        let [found, expected] = [result.instructions, expected].map(text::grouped);
        format!("interval {} has {found} instructions, not {expected}: {cause}", interval(point))
    };
    odd.map(warning).collect()
}

fn rows(measured: &[(Point, Measured)]) -> Vec<Vec<String>> {
    let row = |(point, result): &(Point, Measured)| {
        vec![
            interval(point).to_string(),
            point.cluster.to_string(),
            format!("{:.6}", point.weight),
            text::grouped(result.instructions),
            format!("{:.6}", result.cpi()),
            result.origin.clone(),
        ]
    };
    let heading = ["interval", "cluster", "weight", "instructions", "CPI", "from"];
    [heading.map(String::from).into()].into_iter().chain(measured.iter().map(row)).collect()
}

//! `skipstone phases`: the phases and points of a plan.

use super::{chart, points};
use crate::destination::{Destination, Optional};
use crate::html::Page;
use crate::report::text;
use crate::{Result, arguments};
use serde_json::{Value, json};
use skipstone_kernel::{Plan, Point};
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A plan of the method simpoint or regions
    #[arg(value_name = "PLAN.json")]
    pub plan: PathBuf,
    /// Write a page that shows the phases over time
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub html: Option<PathBuf>,
    /// Write the points as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
}

pub fn show(arguments: &Arguments) -> Result<()> {
    let destination = Destination::new(arguments.json.as_deref(), false)?;
    let plan = points::read_plan(&arguments.plan)?;
    let (rows, warnings) = (table(&plan), Vec::from_iter(points::rescaling(&plan)));
    Optional::create(arguments.html.as_deref())?.save(|| {
        let mut page = Page::new(&format!("Phases of {}", arguments.plan.display()));
        page.warnings(&warnings);
        chart::add_plan(&mut page, &plan);
        page.table(&rows);
        Ok(page.finish())
    })?;
    let summary = text::table(&rows) + &text::warnings(&warnings);
    destination.deliver(&summary, &json(&plan, &warnings))
}

pub fn table(plan: &Plan) -> Vec<Vec<String>> {
    let row = |point: Point| {
        let counts = [point.start, point.length, point.detailed_warmup, point.cluster];
        Vec::from_iter(
            counts.map(text::grouped).into_iter().chain([format!("{:.6}", point.weight)]),
        )
    };
    let heading = ["start", "length", "warm-up", "cluster", "its weight"].map(String::from).into();
    [heading].into_iter().chain(plan.points().map(row)).collect()
}

pub fn json(plan: &Plan, warnings: &[String]) -> Value {
    let points = plan.points().map(|Point { start, length, detailed_warmup, cluster, weight, .. }| {
        json!({"start": start, "length": length, "detailed_warmup": detailed_warmup, "cluster": cluster, "weight": weight})
    });
    json!({"version": 1, "method": plan.method(), "points": Vec::from_iter(points), "warnings": warnings})
}

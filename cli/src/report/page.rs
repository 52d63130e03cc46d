//! One run's result as a page, and its figures.

use super::functions::Table;
use super::{Outcome, json, text};
use crate::Result;
use crate::html::Page;
use crate::keys::has_method;
use crate::numbers::Bounded;
use crate::plot::bars::{Bar, Chart, Group};
use crate::plot::{Canvas, WIDE, timeline};
use serde_json::Value as Json;
use skipstone_kernel::Figure;

/// More marks than this would hide each other.
const MOST_MARKS: usize = 2000;

pub fn page(outcome: &Outcome) -> Result<String> {
    let title = format!("Run of {} on {}", outcome.workload, outcome.machine);
    let mut page = Page::new(&title.replace("Run of  on", "Run on"));
    page.facts(&text::facts(outcome));
    page.warnings(&outcome.warnings);
    if outcome.model.is_none() {
        let (plot, caption) = over_time(outcome, WIDE)?;
        page.figure("CPI over time", &plot, &caption);
    }
    page.figure("CPI stack", &parts(outcome, WIDE), "");
    Table::of_costs(&outcome.functions).add_to(&mut page);
    if !outcome.skews.is_empty() {
        let caption = "How far a fast-forward, in which all threads keep the same pace, puts each thread ahead \
             of where the full simulation has it. Dots on the axis are barriers that release all threads.";
        page.figure("Thread skew", &timeline::skew(&outcome.skews), caption);
    }
    let rows = outcome.statistics().map(|each| {
        let shown = |value: f64| match json::number(each, value).as_u64() {
            Some(count) => text::grouped(count),
            None => format!("{value:.4}"),
        };
        let Figure { value, bounds, .. } = each.figure();
        let interval = bounds.map(|(low, high)| shown(low) + " to " + &shown(high));
        vec![each.name().into(), shown(value), interval.unwrap_or_default(), each.unit().into()]
    });
    let heading = ["statistic", "value", "interval", "unit"].map(String::from).to_vec();
    page.heading("Statistics");
    page.table(&Vec::from_iter([heading].into_iter().chain(rows)));
    Ok(page.finish())
}

/// The CPI in the JSON of a run, as a stack of its parts.
pub fn stack(run: &Json) -> Option<Bar> {
    let parts = json::statistics(run)
        .filter_map(|(name, part)| Some((name.strip_prefix("cpi.")?, part.as_f64()?)));
    Some(Bar::stack(json::figure(run, "cpi")?, parts.filter(|part| part.1 >= text::LEAST_PART)))
}

/// A bar for each part of the CPI stack.
pub fn parts(outcome: &Outcome, width: f64) -> Canvas {
    let group = |(name, value): (&str, f64)| {
        let statistic = outcome.estimate.statistic(&format!("cpi.{name}"));
        let bounds = statistic.ok().and_then(|statistic| statistic.figure().bounds);
        Group { label: name.into(), bars: vec![Bar::of_part(name, Bounded { value, bounds })] }
    };
    let groups = text::parts(&outcome.estimate, "cpi.").map(group).collect();
    Chart { names: [outcome.workload.clone(), "CPI".into()], groups, ..Chart::default() }
        .draw(width)
}

/// The CPI of each unit, and a caption.
pub fn over_time(outcome: &Outcome, width: f64) -> Result<(Canvas, String)> {
    let estimate = &outcome.estimate;
    let all = Vec::from_iter(estimate.timeline("cycles")?.filter(|&(_, length, _)| length != 0));
    let step = all.len().div_ceil(MOST_MARKS).max(1);
    let spans = all.iter().step_by(step).map(|&(start, length, cycles)| timeline::Span {
        start: start as f64,
        end: (start + length) as f64,
        cpi: cycles as f64 / length as f64,
    });
    let mut caption = match () {
        () if has_method(&outcome.config, "full") => "Each mark is a stretch of the run.",
        () if has_method(&outcome.config, "barriers") => "Each mark is a barrier interval.",
        () => "Each mark is a unit that was measured.",
    }
    .to_owned();
    if step > 1 {
        caption += &format!(" One in {step} is shown.");
    }
    caption += &match estimate.cpi().bounds {
        Some(_) => {
            format!(" The line is the estimate, in its {}% interval.", estimate.confidence())
        }
        None => " The line is the result for the whole program.".into(),
    };
    let whole = Bounded::from(estimate.cpi());
    let name = format!("{} {}", outcome.workload, whole.brief());
    let spans = Vec::from_iter(spans);
    Ok((timeline::cpi(width, &spans, estimate.instructions(), (name.trim_start(), whole)), caption))
}

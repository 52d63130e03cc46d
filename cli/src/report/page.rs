//! One run's result as a page.

use super::{Outcome, json, text};
use crate::Result;
use crate::html::{Page, plot, timeline};
use crate::keys::has_method;
use skipstone_kernel::Figure;

/// More marks than this would hide each other.
const MOST_MARKS: usize = 2000;

pub fn page(outcome: &Outcome) -> Result<String> {
    let estimate = &outcome.estimate;
    let mut page = Page::new(&format!("Run on {}", outcome.machine));
    page.facts(&text::facts(outcome));
    page.warnings(&outcome.warnings);
    if outcome.model.is_none() {
        over_time(&mut page, outcome)?;
    }
    let parts = text::parts(estimate, "cpi.").map(|(name, part)| (name.to_owned(), part));
    page.figure("CPI stack", &plot::stacks("CPI", &[(String::new(), parts.collect())])?, "");
    if !outcome.skews.is_empty() {
        let caption = "How far a fast-forward, in which all threads keep the same pace, puts each thread ahead \
             of where the full simulation has it. Dots on the axis are barriers that release all threads.";
        page.figure("Thread skew", &timeline::skew(&outcome.skews)?, caption);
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

fn over_time(page: &mut Page, outcome: &Outcome) -> Result<()> {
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
    let plot = timeline::cpi(&Vec::from_iter(spans), estimate.instructions(), estimate.cpi())?;
    page.figure("CPI over time", &plot, &caption);
    Ok(())
}

//! A suite's results as a plot and as a page.

use super::results::{Entry, Kind, Results};
use super::text;
use crate::html::Page;
use crate::plot::bars::{Bar, Chart, Group, Series};
use crate::plot::look::Look;
use crate::plot::{COLUMN, Canvas, WIDE};
use crate::report::csv::Line;
use crate::report::{json, page::stack};
use crate::sweep::{self, plot::Quantity};

/// More machines than this have no bars side by side.
const MOST_ABREAST: usize = 6;

pub fn plot(results: &Results) -> Canvas {
    match &results.kind {
        Kind::Run => stacks(results).draw(COLUMN),
        Kind::Sweep(grid) if !has_bars_abreast(results) => {
            let means = results.mean_table(grid);
            means.along(means.main_axis(), Quantity::Speedup, COLUMN)
        }
        _ => speedups(results).draw(COLUMN),
    }
}

fn has_bars_abreast(results: &Results) -> bool {
    (2..=MOST_ABREAST).contains(&results.kind.machines())
}

pub fn page(results: &Results) -> String {
    let what = match results.kind {
        Kind::Run => "Run of",
        Kind::Compare => "Comparison on",
        Kind::Sweep(_) => "Sweep on",
    };
    let mut page = Page::new(&match &results.entries[..] {
        [only] => format!("{what} {}", only.name),
        all => format!("{what} {} workloads", all.len()),
    });
    page.facts(&text::facts(results));
    page.warnings(&text::warnings(results));
    let bars = results.confidence().map(|level| format!("Error bars are {level}% intervals."));
    let bars = bars.unwrap_or_default();
    if has_bars_abreast(results) {
        page.figure("Speed-up", &speedups(results).draw(WIDE), &bars);
    }
    let means = results
        .kind
        .grid()
        .filter(|_| results.failed().is_empty())
        .map(|grid| results.mean_table(grid));
    match results.kind {
        Kind::Run => page.figure("CPI stack", &stacks(results).draw(WIDE), &bars),
        Kind::Compare => {
            let caption = format!("Of each pair, the left is the baseline. {bars}");
            page.figure("CPI stack", &stacks(results).draw(WIDE), &caption);
        }
        Kind::Sweep(_) => means
            .iter()
            .for_each(|means| sweep::page::add_figures(&mut page, means, Quantity::Speedup)),
    }
    page.heading("Workloads");
    page.table(&text::cells(results));
    means.iter().for_each(|means| sweep::page::add_table(&mut page, means));
    page.finish()
}

/// A group for each workload and for the mean, with the `bar` of each machine that has one.
fn chart(results: &Results, bar: impl Fn(usize, &Line<'_>) -> Option<Bar>) -> Chart {
    let group = |label: &str, lines: Vec<Line<'_>>| Group {
        label: label.into(),
        bars: lines.iter().enumerate().filter_map(|(machine, line)| bar(machine, line)).collect(),
    };
    let of_workload = |entry: &Entry| match entry.error() {
        Some(_) => group(&format!("{} (failed)", entry.name), Vec::new()),
        None => group(&entry.name, entry.lines()),
    };
    let means = results.means();
    let mean = group("geomean", means.iter().map(|mean| Line::of("", mean)).collect());
    let mean = Some(mean).filter(|mean| !mean.bars.is_empty() && results.entries.len() > 1);
    Chart { groups: results.entries.iter().map(of_workload).collect(), mean, ..Chart::default() }
}

fn stacks(results: &Results) -> Chart {
    Chart { names: [String::new(), "CPI".into()], ..chart(results, |_, line| stack(line.run)) }
}

/// Over the first machine.
fn speedups(results: &Results) -> Chart {
    let label = |machine| results.kind.grid().map(|grid| grid.label(&grid.place(machine)));
    let bars = chart(results, |machine, line| {
        let look = Look(machine.checked_sub(1)?);
        let series = Series { look, name: label(machine).unwrap_or_default() };
        Some(Bar::new(series, json::figure(line.speedup, "speedup")?))
    });
    let over = label(0).map(|first| format!("over {first}")).unwrap_or_default();
    Chart { names: [over, "speed-up".into()], origin: 1.0, ..bars }
}

//! `--by function`: each function's share of a result, as JSON and as tables that are made from that.

use super::{Outcome, json};
use crate::Result;
use crate::html::Page;
use crate::numbers::{Bounded, short_count};
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::Figure;

/// The rows of a table in a summary, and on a page.
const SUMMARY_ROWS: usize = 10;
const PAGE_ROWS: usize = 100;
/// C++ and Rust have names of thousands of characters.
const LONGEST_NAME: usize = 60;
/// In percent of the cycles.
const MUCH_UNNAMED: f64 = 10.0;
const EVENTS: [(&str, &str); 4] = [
    ("L1D misses", "l1d.misses"),
    ("L2 misses", "l2.misses"),
    ("L3 misses", "l3.misses"),
    ("mispredicts", "branch.mispredicts"),
];

/// The list `functions` of a run. It is empty unless the run kept a ledger.
pub fn costs(outcome: &Outcome) -> Result<Vec<Json>> {
    let Some(ledger) = &outcome.ledger else { return Ok(Vec::new()) };
    let costs = ledger.costs(&outcome.estimate)?;
    let entries = costs.iter().map(|cost| {
        let mut entry = json!({"name": cost.name, "file": cost.file});
        set_count(&mut entry, "instructions", cost.instructions);
        set_count(&mut entry, "cycles", cost.cycles);
        let (mut values, mut intervals) = (Map::new(), Map::new());
        for &(name, Figure { value, bounds, .. }) in &cost.statistics {
            values.insert(name.into(), whole(value));
            intervals.extend(bounds.map(|ends| (name.into(), json!([ends.0, ends.1].map(whole)))));
        }
        (entry["stats"], entry["intervals"]) = (values.into(), intervals.into());
        entry
    });
    Ok(entries.collect())
}

/// A warning, if the code without a name costs much.
pub fn unnamed(costs: &[Json]) -> Option<String> {
    let cycles = |each: &Json| each["cycles"].as_f64().unwrap_or_default();
    let all: f64 = costs.iter().map(cycles).sum();
    let percent = 100.0 * cycles(costs.iter().find(|each| each["file"] == "")?) / all;
    (percent >= MUCH_UNNAMED).then(|| {
        format!(
            "{percent:.0}% of the cycles are in code without a name, such as that made at run time"
        )
    })
}

/// The list `functions` of a comparison, if both runs kept a ledger.
pub fn changes(baseline: &Outcome, machine: &Outcome) -> Result<Option<Vec<Json>>> {
    let (Some(theirs), Some(ours)) = (&baseline.ledger, &machine.ledger) else { return Ok(None) };
    let entries = ours.changes(&machine.estimate, theirs)?.into_iter().map(|change| {
        let mut entry = json!({"name": change.name, "file": change.file});
        set_count(&mut entry, "saved_cycles", change.saved);
        entry
    });
    Ok(Some(entries.collect()))
}

fn whole(count: f64) -> Json {
    (count.round() as i64).into()
}

fn set_count(entry: &mut Json, name: &str, Figure { value, bounds, .. }: Figure) {
    let (low, high) = bounds.unzip();
    for (ending, count) in [("", Some(value)), ("_low", low), ("_high", high)] {
        entry[format!("{name}{ending}")] = count.map(whole).into();
    }
}

/// A name as one line of text.
pub fn label(name: &Json) -> String {
    name.as_str().unwrap_or_default().replace(char::is_control, "\u{fffd}")
}

/// The functions with the largest figures first. The first row is the heading, and names are last.
pub struct Table(Vec<Vec<String>>);

impl Table {
    pub fn of_costs(functions: &[Json]) -> Self {
        let number = |json: &Json| json.as_f64().unwrap_or_default();
        let all_cycles: f64 = functions.iter().map(|each| number(&each["cycles"])).sum();
        let occurs = |name: &str| functions.iter().any(|each| number(&each["stats"][name]) > 0.0);
        let events = Vec::from_iter(EVENTS.into_iter().filter(|event| occurs(event.1)));
        let mut heading = vec!["% of cycles", "instructions", "CPI"];
        heading.extend(events.iter().map(|event| event.0));
        Self::new(&heading, functions, |each| {
            let (cycles, instructions) = (number(&each["cycles"]), number(&each["instructions"]));
            let mut row = vec![
                share(json::figure(each, "cycles"), all_cycles),
                short_count(instructions),
                format!("{:.2}", cycles / instructions.max(1.0)),
            ];
            row.extend(events.iter().map(|event| short_count(number(&each["stats"][event.1]))));
            row
        })
    }

    /// From the JSON of a comparison.
    pub fn of_changes(comparison: &Json) -> Self {
        let number = |name: &str| comparison["baseline"][name].as_f64().unwrap_or_default();
        let functions = comparison["functions"].as_array().map_or(&[][..], Vec::as_slice);
        Self::new(&["% of the baseline's cycles saved"], functions, |each| {
            vec![share(json::figure(each, "saved_cycles"), number("cpi") * number("instructions"))]
        })
    }

    fn new(heading: &[&str], functions: &[Json], cells: impl Fn(&Json) -> Vec<String>) -> Self {
        let heading = heading.iter().chain(&["function"]).map(|&cell| cell.into()).collect();
        let row = |each: &Json| {
            let mut name = label(&each["name"]);
            if let Some((end, _)) = name.char_indices().nth(LONGEST_NAME) {
                name.replace_range(end.., "…");
            }
            [cells(each), vec![name]].concat()
        };
        Self([heading].into_iter().chain(functions.iter().take(PAGE_ROWS).map(row)).collect())
    }

    /// Nothing, if there are no functions.
    pub fn text(&self) -> String {
        if self.0.len() == 1 {
            return String::new();
        }
        let rows = self.0.iter().take(1 + SUMMARY_ROWS).filter_map(|row| row.split_last());
        let (names, figures): (Vec<_>, Vec<_>) = rows.map(|row| (row.0, row.1.to_vec())).unzip();
        let aligned = super::text::table(&figures);
        let lines = aligned.lines().zip(names).map(|(line, name)| format!("{line}  {name}\n"));
        "\n".to_owned() + &String::from_iter(lines)
    }

    pub fn add_to(&self, page: &mut Page) {
        if self.0.len() > 1 {
            page.heading("Functions");
            page.table(&self.0);
        }
    }
}

/// In percent of `all`, with the half-width in points.
fn share(cycles: Option<Bounded>, all: f64) -> String {
    let percent = |cycles: f64| 100.0 * cycles / all.max(1.0);
    let Some(Bounded { value, bounds }) = cycles else { return String::new() };
    let half = bounds.map(|(low, high)| format!(" ±{:.1}", percent(high - low) / 2.0));
    format!("{:.1}{}", percent(value), half.unwrap_or_default())
}

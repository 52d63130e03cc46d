//! The reports of two machines on one workload.

use super::finding::{Finding, Room};
use super::functions::Table;
use super::{csv, json, page, text};
use crate::Result;
use crate::html::Page;
use crate::outputs::Report;
use crate::plot::bars::{Chart, Group};
use crate::plot::{COLUMN, Canvas, WIDE};
use serde_json::{Value as Json, json};
use skipstone_kernel::Figure;

const SIDES: [&str; 2] = ["baseline", "machine"];

pub struct Comparison {
    pub finding: Finding,
    /// Of the speed-up's interval, in percent.
    pub confidence: f64,
}

impl Finding {
    /// From the name and the result of the baseline, and then of the machine.
    pub fn of_comparison(sides: [(String, Json); 2], method: String, speedup: Figure) -> Self {
        let [(first, baseline), (second, machine)] = sides;
        let mut result = json!({"version": 1, "name": machine["name"]});
        json::set_figure(&mut result, "speedup", Some(speedup.into()));
        (result["baseline"], result["machine"]) = (baseline, machine);
        Self { machines: vec![first, second], method, room: Room::default(), result }
    }
}

impl Comparison {
    fn name(&self) -> &str {
        self.finding.result["name"].as_str().unwrap_or_default()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let Finding { machines, method, result, .. } = &self.finding;
        let instructions = result["machine"]["instructions"].as_u64().map(text::grouped);
        let mut facts = vec![
            ("workload", self.name().to_owned()),
            ("instructions", instructions.unwrap_or_default()),
            ("method", method.clone()),
        ];
        for (side, name) in SIDES.into_iter().zip(machines) {
            let confidence = result[side]["confidence"].as_f64().unwrap_or_default();
            let cpi = json::figure(&result[side], "cpi").map(|cpi| cpi.spelled(confidence));
            facts.extend([(side, name.clone()), ("  CPI", cpi.unwrap_or_default())]);
        }
        let speedup = self.finding.speedup().map(|speedup| speedup.spelled(self.confidence));
        facts.push(("speed-up", speedup.unwrap_or_default()));
        facts
    }

    fn stacks(&self, width: f64) -> Canvas {
        let group = |side: &str| Group {
            label: side.into(),
            bars: Vec::from_iter(page::stack(&self.finding.result[side])),
        };
        let speedup = self.finding.speedup().map(|speedup| speedup.brief()).unwrap_or_default();
        let names = [format!("{}: speed-up {speedup}", self.name()), "CPI".into()];
        Chart { names, groups: SIDES.map(group).into(), ..Chart::default() }.draw(width)
    }

    /// The statistics of both sides, and how they changed.
    fn changes(&self) -> Vec<Vec<String>> {
        let [baseline, machine] = SIDES.map(|side| &self.finding.result[side]);
        let shown = |value: &Json| match (value.as_u64(), value.as_f64()) {
            (Some(count), _) => text::grouped(count),
            (_, real) => real.map(|real| format!("{real:.4}")).unwrap_or_default(),
        };
        let row = |(name, ours): (&String, &Json)| {
            let theirs = &baseline["stats"][name];
            let pair = ours.as_f64().zip(theirs.as_f64()).filter(|pair| pair.1 > 0.0);
            let change =
                pair.map(|(ours, theirs)| format!("{:+.1}%", 100.0 * (ours / theirs - 1.0)));
            vec![name.clone(), shown(theirs), shown(ours), change.unwrap_or_default()]
        };
        let heading = ["statistic", SIDES[0], SIDES[1], "change"].map(String::from).to_vec();
        [heading].into_iter().chain(json::statistics(machine).map(row)).collect()
    }
}

impl Report for Comparison {
    fn text(&self) -> String {
        let functions = Table::of_changes(&self.finding.result).text();
        text::labelled(&self.facts()) + &functions + &text::warnings(&self.finding.warnings())
    }

    fn csv(&self) -> String {
        csv::table(None, &self.finding.lines())
    }

    fn page(&self) -> Result<String> {
        let mut page = Page::new(format!("Comparison on {}", self.name()).trim_end_matches(" on "));
        page.facts(&self.facts());
        page.warnings(&self.finding.warnings());
        let caption =
            "The speed-up's interval is from pairs of units, so it is narrower than the CPIs'.";
        let has_interval = self.finding.speedup().is_some_and(|speedup| speedup.bounds.is_some());
        page.figure("CPI stack", &self.stacks(WIDE), if has_interval { caption } else { "" });
        Table::of_changes(&self.finding.result).add_to(&mut page);
        page.heading("Statistics");
        page.table(&self.changes());
        Ok(page.finish())
    }

    fn plot(&self) -> Result<Canvas> {
        Ok(self.stacks(COLUMN))
    }

    fn into_json(self) -> Json {
        self.finding.result
    }
}

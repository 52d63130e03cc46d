//! A sweep's results in the form that its reports are made from, and that its shards store.

use crate::grid::Grid;
use crate::numbers::Bounded;
use crate::report::finding::{Finding, Room};
use crate::report::{Outcome, json, text};
use serde_json::{Map, Value as Json, json};

pub struct Table {
    pub grid: Grid,
    /// It is empty where that is not known.
    pub workload: String,
    /// The name of the machine that was varied, and how it was measured.
    pub machine: String,
    pub method: String,
    /// In the grid's order. There is at least one.
    pub rows: Vec<Row>,
}

/// The result at one point of the grid.
pub struct Row {
    pub place: Vec<usize>,
    /// As in the JSON's `points`.
    pub point: Json,
}

impl Table {
    /// `is_whole` asks for each point's configuration too.
    pub fn new(grid: &Grid, results: &[(Vec<usize>, Outcome)], is_whole: bool) -> Self {
        let first = &results[0].1;
        let row = |(place, outcome): &(Vec<usize>, Outcome)| {
            let mut point = Map::from_iter([("set".into(), settings(grid, place, outcome).into())]);
            let mut result =
                if is_whole { json::result(outcome) } else { json::short_result(outcome) };
            point.extend(result.as_object_mut().map(std::mem::take).unwrap_or_default());
            let speedup = outcome.estimate.speedup(&first.estimate).ok();
            let is_other = !std::ptr::eq(outcome, first);
            let speedup = speedup.map(|figure| Bounded {
                value: figure.value,
                bounds: figure.bounds.filter(|_| is_other),
            });
            let mut point = point.into();
            json::set_figure(&mut point, "speedup", speedup);
            Row { place: place.clone(), point }
        };
        Self {
            grid: grid.clone(),
            workload: first.workload.clone(),
            machine: first.machine.clone(),
            method: text::method(first),
            rows: results.iter().map(row).collect(),
        }
    }

    pub fn into_finding(self) -> Finding {
        let mut result = json!({"version": 1});
        if !self.workload.is_empty() {
            result["name"] = self.workload.into();
        }
        result["points"] = self.rows.into_iter().map(|row| row.point).collect();
        Finding { machines: vec![self.machine], method: self.method, room: Room::default(), result }
    }

    pub fn facts(&self) -> [(&'static str, String); 4] {
        let instructions = self.rows[0].point["instructions"].as_u64().unwrap_or(0);
        [
            ("workload", self.workload.clone()),
            ("machine", self.machine.clone()),
            ("instructions", text::grouped(instructions)),
            ("method", self.method.clone()),
        ]
    }
}

/// The value that a key came to, or what was typed where that is a machine or a cache string.
fn settings(grid: &Grid, place: &[usize], outcome: &Outcome) -> Map<String, Json> {
    let keys = grid
        .settings(place)
        .flat_map(|(axis, typed)| axis.keys.iter().map(move |key| (key, typed)));
    keys.map(|(key, typed)| {
        (key.clone(), outcome.config.get(key).map_or(typed.into(), json::value))
    })
    .collect()
}

//! A sweep's results in the form that its reports are made from, and that its shards store.

use crate::grid::Grid;
use crate::report::{Outcome, json, text};
use serde_json::{Map, Value as Json};

pub struct Table {
    pub grid: Grid,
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
                if is_whole { json::result(outcome) } else { json::parsed(outcome.figures()) };
            point.extend(result.as_object_mut().map(std::mem::take).unwrap_or_default());
            let speedup = outcome.estimate.speedup(&first.estimate).ok();
            let is_other = !std::ptr::eq(outcome, first);
            let (low, high) = speedup.and_then(|figure| figure.bounds.filter(|_| is_other)).unzip();
            let speedups = [speedup.map(|figure| figure.value), low, high].map(Json::from);
            point.extend(
                ["speedup", "speedup_low", "speedup_high"]
                    .map(String::from)
                    .into_iter()
                    .zip(speedups),
            );
            Row { place: place.clone(), point: point.into() }
        };
        Self {
            grid: grid.clone(),
            machine: first.machine.clone(),
            method: text::method(first),
            rows: results.iter().map(row).collect(),
        }
    }

    pub fn facts(&self) -> [(&'static str, String); 3] {
        let instructions = self.rows[0].point["instructions"].as_u64().unwrap_or(0);
        [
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

impl Row {
    pub fn ipc(&self) -> f64 {
        self.point["ipc"].as_f64().unwrap_or(0.0)
    }

    /// Of `cpi` or `speedup`.
    pub fn bounds(&self, name: &str) -> Option<(f64, f64)> {
        let end = |side: &str| self.point[format!("{name}_{side}")].as_f64();
        end("low").zip(end("high"))
    }

    pub fn statistics(&self) -> impl Iterator<Item = (&String, &Json)> {
        self.point["stats"].as_object().into_iter().flatten()
    }

    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.point["warnings"].as_array().into_iter().flatten().filter_map(Json::as_str)
    }
}

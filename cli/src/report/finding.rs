//! What one workload gave, in the form that is kept between runs and sent between processes. A suite's
//! reports, and those of a comparison, are made from this alone.

use super::csv::Line;
use super::{Outcome, json, text};
use crate::numbers::Bounded;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use std::sync::LazyLock;

#[derive(Clone, Deserialize, Serialize)]
pub struct Finding {
    /// The machine's name. In a comparison the baseline's comes before it.
    pub machines: Vec<String>,
    /// How it was measured, in words.
    pub method: String,
    pub room: Room,
    /// The JSON of the command on this workload alone.
    pub result: Json,
}

/// How far a sample could grow. By default it cannot.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Room {
    pub most_units: u64,
    /// A sample that needs more is better replaced by a full simulation.
    pub then_full: bool,
}

impl Finding {
    pub fn of_run(outcome: &Outcome) -> Self {
        let (machines, method) = (vec![outcome.machine.clone()], text::method(outcome));
        Self { machines, method, room: Room::default(), result: json::result(outcome) }
    }

    /// Each machine's result, as the JSON of `run` has it.
    pub fn runs(&self) -> Vec<&Json> {
        match (&self.result["points"], &self.result["baseline"]) {
            (Json::Array(points), _) => points.iter().collect(),
            (_, Json::Null) => vec![&self.result],
            (_, baseline) => vec![baseline, &self.result["machine"]],
        }
    }

    /// The rows of the CSV, one for each of its [`runs`](Self::runs).
    pub fn lines(&self) -> Vec<Line<'_>> {
        static OF_BASELINE: LazyLock<Json> = LazyLock::new(|| json!({"speedup": 1.0}));
        let names = self.machines.iter().cycle();
        let mut lines =
            Vec::from_iter(names.zip(self.runs()).map(|(name, run)| Line::of(name, run)));
        if let ([baseline, machine], true) = (&mut lines[..], self.result["baseline"].is_object()) {
            (baseline.speedup, machine.speedup) = (&OF_BASELINE, &self.result);
        }
        lines
    }

    /// Of a comparison.
    pub fn speedup(&self) -> Option<Bounded> {
        json::figure(&self.result, "speedup")
    }

    /// Each once. In a comparison, one that is of one side alone says which.
    pub fn warnings(&self) -> Vec<String> {
        let sides = self.runs().into_iter().map(|run| Vec::from_iter(json::warnings(run)));
        let sides = Vec::from_iter(sides);
        let is_shared = |warning: &&&str| sides.iter().all(|side| side.contains(warning));
        let shared = sides.iter().take(1).flatten().filter(is_shared);
        let mut all = Vec::from_iter(shared.map(|&warning| warning.to_owned()));
        for (name, side) in ["baseline", "machine"].iter().zip(&sides) {
            let own = side.iter().filter(|warning| !is_shared(warning));
            all.extend(own.map(|warning| format!("{name}: {warning}")));
        }
        all.iter().map(|warning| warning.replace(char::is_control, " ")).collect()
    }
}

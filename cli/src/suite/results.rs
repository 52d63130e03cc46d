//! The results of a suite's workloads, their means, and their JSON and CSV.

use super::mean::{self, Term};
use super::precision;
use crate::grid::Grid;
use crate::numbers::Bounded;
use crate::outputs::{Outputs, Report};
use crate::plot::Canvas;
use crate::report::csv::{self, Line};
use crate::report::finding::Finding;
use crate::report::json;
use crate::rows::{Row, Table};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

pub enum Kind {
    Run,
    Compare,
    Sweep(Grid),
}

impl Kind {
    pub fn command(&self) -> &'static str {
        match self {
            Self::Run => "run",
            Self::Compare => "compare",
            Self::Sweep(_) => "sweep",
        }
    }

    pub fn grid(&self) -> Option<&Grid> {
        if let Self::Sweep(grid) = self { Some(grid) } else { None }
    }

    /// How many machines each workload is measured on.
    pub fn machines(&self) -> usize {
        match self {
            Self::Run => 1,
            Self::Compare => 2,
            Self::Sweep(grid) => grid.count(),
        }
    }

    /// Whether a finding that was read from a file has all that the reports need.
    pub fn fits(&self, finding: &Finding) -> bool {
        let is_positive = |figure: Option<Bounded>| figure.is_some_and(|figure| figure.value > 0.0);
        let (runs, is_pair) = (finding.runs(), matches!(self, Self::Compare));
        runs.len() == self.machines()
            && finding.machines.len() == 1 + usize::from(is_pair)
            && runs.iter().all(|run| is_positive(json::figure(run, "cpi")))
            && (!is_pair || is_positive(finding.speedup()))
    }
}

#[derive(Deserialize, Serialize)]
pub struct Entry {
    pub name: String,
    pub weight: f64,
    /// Its finding was kept from an earlier run.
    pub resumed: bool,
    #[serde(flatten)]
    pub fate: Fate,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    Finding(Finding),
    Error(String),
}

impl Entry {
    pub fn finding(&self) -> Option<&Finding> {
        if let Fate::Finding(finding) = &self.fate { Some(finding) } else { None }
    }

    pub fn error(&self) -> Option<&str> {
        if let Fate::Error(cause) = &self.fate { Some(cause) } else { None }
    }

    pub fn fits(&self, kind: &Kind) -> bool {
        self.weight > 0.0 && self.finding().is_none_or(|finding| kind.fits(finding))
    }

    /// One for each machine, or one in all if it has failed.
    pub fn lines(&self) -> Vec<Line<'_>> {
        let lines = self.finding().map_or_else(|| vec![Line::of("", &Json::Null)], Finding::lines);
        let own =
            |line| Line { workload: &self.name, weight: self.weight, error: self.error(), ..line };
        lines.into_iter().map(own).collect()
    }

    fn into_json(self) -> Json {
        let mut result = match self.fate {
            Fate::Finding(finding) => finding.result,
            Fate::Error(cause) => json!({"version": 1, "error": cause}),
        };
        let fields = [
            ("resumed", self.resumed.into()),
            ("weight", self.weight.into()),
            ("name", self.name.into()),
        ];
        fields.into_iter().for_each(|(name, value)| json::insert_early(&mut result, name, value));
        result
    }
}

pub struct Results {
    pub kind: Kind,
    pub entries: Vec<Entry>,
    /// The precision that was asked of the mean speed-up, in percent.
    pub wanted: Option<f64>,
}

impl Results {
    /// The reports are delivered even if workloads have failed, which is then the error.
    pub fn deliver(self, outputs: Outputs) -> Result<()> {
        let checked = self.check();
        outputs.deliver(self).and(checked)
    }

    pub fn check(&self) -> Result<()> {
        let failed = self.failed();
        if failed.is_empty() {
            return Ok(());
        }
        let (count, all, names) = (failed.len(), self.entries.len(), failed.join(", "));
        Err(Error::new(format!("{count} of {all} workloads failed, so there is no mean: {names}")))
    }

    pub(super) fn failed(&self) -> Vec<&str> {
        self.entries
            .iter()
            .filter(|entry| entry.error().is_some())
            .map(|entry| &*entry.name)
            .collect()
    }

    pub(super) fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.entries.iter().filter_map(Entry::finding)
    }

    /// Of every interval, in percent.
    pub(super) fn confidence(&self) -> Option<f64> {
        self.findings().find_map(|finding| finding.runs()[0]["confidence"].as_f64())
    }

    /// For each machine: its mean CPI and speed-up, in the fields that a workload's result has them in.
    /// They are null if a workload has failed.
    pub(super) fn means(&self) -> Vec<Json> {
        let all = Vec::from_iter(self.entries.iter().map(Entry::lines));
        let mean = |machine: usize, figure: fn(&Line<'_>) -> Option<Bounded>| {
            let term = |lines: &Vec<Line<'_>>| {
                let line = lines.get(machine)?;
                Some(Term::new(line.weight, figure(line)?, line.run))
            };
            Some(mean::geometric(&all.iter().map(term).collect::<Option<Vec<_>>>()?))
        };
        let of_machine = |machine| {
            let (mut result, cpi) =
                (json!({}), mean(machine, |line| json::figure(line.run, "cpi")));
            let own = all.iter().filter_map(|lines| lines.get(machine));
            if let Some(set) = own.clone().find_map(|line| line.run.get("set")) {
                result["set"] = set.clone();
            }
            for name in ["instructions", "detailed_instructions", "units"] {
                let sum = own
                    .clone()
                    .filter_map(|line| line.run[name].as_u64())
                    .fold(0, u64::saturating_add);
                result[name] = cpi.map(|_| sum).into();
            }
            json::set_figure(&mut result, "cpi", cpi);
            result["ipc"] = cpi.map(|cpi| 1.0 / cpi.value).into();
            result["confidence"] = self.confidence().into();
            if !matches!(self.kind, Kind::Run) {
                let speedup = mean(machine, |line| json::figure(line.speedup, "speedup"));
                json::set_figure(&mut result, "speedup", speedup);
            }
            result
        };
        (0..self.kind.machines()).map(of_machine).collect()
    }

    /// The means of a sweep, as if they were one workload's.
    pub(super) fn mean_table(&self, grid: &Grid) -> Table {
        let row = |(index, point)| Row { place: grid.place(index), point };
        let (machine, method) = Default::default();
        let workload = match self.failed().len() {
            0 => format!("the mean of {} workloads", self.entries.len()),
            failed => format!("no mean, as {failed} failed"),
        };
        Table {
            grid: grid.clone(),
            workload,
            machine,
            method,
            rows: self.means().into_iter().enumerate().map(row).collect(),
        }
    }

    /// Those about the mean. Each workload has its own besides.
    pub(super) fn warnings(&self) -> Vec<String> {
        let has_unknown_error = |entry: &&Entry| {
            let term =
                |line: &Line<'_>| Some(Term::new(1.0, json::figure(line.run, "cpi")?, line.run));
            entry.lines().iter().filter_map(term).any(|term| term.has_unknown_error())
        };
        let names =
            Vec::from_iter(self.entries.iter().filter(has_unknown_error).map(|entry| &*entry.name));
        let unknown = (!names.is_empty()).then(|| {
            format!("the mean has no interval, as there is none for {}", names.join(", "))
        });
        let weighted = self.entries.iter().map(|entry| Some((entry.weight, entry.finding()?)));
        let Some(all) = weighted.collect::<Option<Vec<_>>>() else { return Vec::new() };
        unknown.into_iter().chain(precision::shortfall(&all, self.wanted)).collect()
    }
}

impl Report for Results {
    fn text(&self) -> String {
        super::text::text(self)
    }

    fn csv(&self) -> String {
        csv::table(self.kind.grid(), &Vec::from_iter(self.entries.iter().flat_map(Entry::lines)))
    }

    fn page(&self) -> Result<String> {
        Ok(super::figures::page(self))
    }

    fn plot(&self) -> Result<Canvas> {
        Ok(super::figures::plot(self))
    }

    fn into_json(self) -> Json {
        let (mut result, mut means) = (json!({"version": 1}), self.means());
        match self.kind {
            Kind::Run => {
                result = means.remove(0);
                result
                    .as_object_mut()
                    .map(|fields| fields.shift_insert(0, "version".into(), 1.into()));
            }
            Kind::Compare => {
                json::set_figure(&mut result, "speedup", json::figure(&means[1], "speedup"));
                for (side, mut mean) in ["baseline", "machine"].into_iter().zip(means) {
                    mean.as_object_mut()
                        .into_iter()
                        .for_each(|all| all.retain(|name, _| !name.starts_with("speedup")));
                    result[side] = mean;
                }
            }
            Kind::Sweep(_) => result["points"] = means.into(),
        }
        (result["failed"], result["warnings"]) = (self.failed().into(), self.warnings().into());
        result["workloads"] = self.entries.into_iter().map(Entry::into_json).collect();
        result
    }
}

//! The file of one shard. `docs/layouts/shards.md` describes its fields.

use crate::grid::{Axis, Grid};
use crate::report::Outcome;
use crate::rows::{Row, Table};
use crate::share::Share;
use crate::suite::results::{Entry, Kind, Results};
use crate::{Error, Result, text_file};
use serde::Deserialize;
use serde_json::{Map, Value as Json, json};
use skipstone_kernel::{Config, Experiment, Plan, Shard, Study};
use std::path::{Path, PathBuf};

const FORMAT: &str = "skipstone-shard-file";
const VERSION: u64 = 1;
const LARGEST_FILE: u64 = 1 << 30;

pub struct ShardFile {
    pub path: PathBuf,
    pub share: Share,
    json: Json,
}

/// The table has the grid's first point, and the shard's.
pub fn of_sweep(share: Share, Table { grid, machine, method, rows, .. }: Table) -> Json {
    let common = json!({"vary": axes(&grid), "method": method, "first": rows[0].point});
    let others = rows.len() - share.of(grid.count()).len();
    let own = rows.into_iter().skip(others).map(|row| row.point).collect();
    let mut json = heading("sweep", share);
    json["machine"] = machine.into();
    (json["common"], json["own"]) = (common, own);
    json
}

/// The results are of the shard's workloads, out of so many. `settings` tells suites apart.
pub fn of_suite(share: Share, results: &Results, workloads: usize, settings: &str) -> Json {
    let mut json = heading("suite", share);
    json["common"] = json!({
        "of": results.kind.command(), "vary": results.kind.grid().map(axes), "error": results.wanted,
        "workloads": workloads, "settings": format!("{:016x}", crate::hash::of(settings)),
    });
    json["own"] = json!(results.entries);
    json
}

fn heading(command: &str, Share { index, count }: Share) -> Json {
    json!({"format": FORMAT, "version": VERSION, "command": command, "index": index, "count": count})
}

fn axes(grid: &Grid) -> Json {
    grid.vary.iter().map(|axis| json!({"keys": axis.keys, "values": axis.values})).collect()
}

fn texts(list: &Json) -> Vec<String> {
    list.as_array().into_iter().flatten().filter_map(Json::as_str).map(String::from).collect()
}

fn config(keys: &Map<String, Json>) -> Result<Config> {
    let mut config = Config::default();
    for (key, value) in keys {
        config.set(key, &value.as_str().map_or_else(|| value.to_string(), String::from))?;
    }
    Ok(config)
}

impl ShardFile {
    pub fn read(path: &Path) -> Result<Self> {
        let refused = |cause: &str| Error::new(format!("{} {cause}", path.display()));
        let json: Json = serde_json::from_str(&text_file::read(path, LARGEST_FILE)?)
            .map_err(|cause| refused(&format!("is not a whole shard: {cause}")))?;
        if json["format"] != FORMAT {
            return Err(refused("is not a shard, which --shard writes"));
        }
        if json["version"] != VERSION {
            let version = &json["version"];
            let cause = format!("has shard format {version}, and this Skipstone reads {VERSION}");
            return Err(refused(&cause));
        }
        let number = |name: &str| json[name].as_u64().map_or(usize::MAX, |number| number as usize);
        let share = Share::new(number("index"), number("count"))
            .map_err(|cause| refused(&format!("is damaged: {cause}")))?;
        Ok(Self { path: path.to_owned(), share, json })
    }

    /// `run`, `sweep` or `suite`.
    pub fn command(&self) -> &str {
        self.json["command"].as_str().unwrap_or_default()
    }

    /// Whether it is of a suite, and one of its workloads has failed.
    pub fn has_failures(&self) -> bool {
        self.command() == "suite"
            && !self.entries().is_ok_and(|all| all.iter().all(|entry| entry.finding().is_some()))
    }

    fn entries(&self) -> Result<Vec<Entry>> {
        Vec::deserialize(&self.json["own"]).map_err(|cause| self.damaged(&cause))
    }

    /// What shows that another shard is not of the same run, if anything does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let (own, others) = (&self.json["common"], &other.json["common"]);
        if self.json["command"] != other.json["command"] {
            return Some("command".into());
        } else if self.share.count != other.share.count {
            return Some("number of shards".into());
        }
        let keys = |common: &Json| common.get("first").unwrap_or(common)["config"].clone();
        let (keys, other_keys) = (keys(own), keys(others));
        let mut keys = keys.as_object().into_iter().flatten();
        Some(match keys.find(|&(key, value)| other_keys[key] != *value) {
            Some((key, _)) if ["sampling.length", "sampling.stream_id"].contains(&key.as_str()) => {
                "stream".into()
            }
            Some((key, _)) => key.clone(),
            None if own["vary"] != others["vary"] => "grid".into(),
            None if own["settings"] != others["settings"] => {
                "list of workloads, a machine or a flag".into()
            }
            None if own != others => "stream, plan or guide".into(),
            None => return None,
        })
    }

    fn damaged(&self, cause: &dyn std::fmt::Display) -> Error {
        Error::new(format!("{} is damaged: {cause}", self.path.display()))
    }

    fn text(field: &Json) -> String {
        field.as_str().unwrap_or_default().to_owned()
    }

    /// From all the shards of a run.
    pub fn outcome(files: &[Self]) -> Result<Outcome> {
        let (first, common) = (&files[0], &files[0].json["common"]);
        let keys = |name: &str| {
            common[name].as_object().map(config).transpose().map_err(|cause| first.damaged(&cause))
        };
        let config = keys("config")?.ok_or_else(|| first.damaged(&"it has no configuration"))?;
        let guide = keys("guide")?;
        let plan = common["plan"].is_object().then(|| Plan::parse(&common["plan"].to_string()));
        let plan = plan.transpose().map_err(|cause| first.damaged(&cause))?;
        let parse = |file: &Self| {
            Shard::parse(&file.json["own"].to_string()).map_err(|cause| file.damaged(&cause))
        };
        let shards = files.iter().map(parse).collect::<Result<Vec<_>>>()?;
        let mut experiment = Experiment::new(&config);
        (experiment.plan, experiment.guide) = (plan.as_ref(), guide.as_ref());
        let origin = (common["followed"].as_str(), common["points"] == true);
        let result = Study::merge(&experiment, origin, &shards)?;
        let outcome =
            Outcome::new(Self::text(&first.json["machine"]), result, &texts(&common["warnings"]));
        Ok(Outcome { workload: Self::text(&first.json["name"]), ..outcome })
    }

    fn grid(&self) -> Result<Grid> {
        let axis =
            |axis: &Json| Axis { keys: texts(&axis["keys"]), values: texts(&axis["values"]) };
        let axes = self.json["common"]["vary"].as_array().into_iter().flatten();
        let grid = Grid { vary: axes.map(axis).collect() };
        if grid.vary.is_empty() || !(1..=Grid::MOST_POINTS).contains(&grid.count()) {
            return Err(self.damaged(&"its grid is impossible"));
        }
        Ok(grid)
    }

    /// From all the shards of a suite, in order.
    pub fn suite(files: &[Self]) -> Result<Results> {
        let (first, common) = (&files[0], &files[0].json["common"]);
        let kind = match common["of"].as_str() {
            Some("run") => Kind::Run,
            Some("compare") => Kind::Compare,
            Some("sweep") => Kind::Sweep(first.grid()?),
            _ => return Err(first.damaged(&"it is of no command")),
        };
        let workloads = common["workloads"].as_u64().filter(|count| (1..1 << 32).contains(count));
        let workloads = workloads.ok_or_else(|| first.damaged(&"it has no workloads"))? as usize;
        let mut entries = Vec::new();
        for file in files {
            let own = file.entries()?;
            if own.len() != file.share.of(workloads).len()
                || !own.iter().all(|entry| entry.fits(&kind))
            {
                return Err(file.damaged(&"it lacks some of its results"));
            }
            entries.extend(own);
        }
        Ok(Results { kind, entries, wanted: common["error"].as_f64() })
    }

    /// From all the shards of a sweep, in order.
    pub fn table(files: Vec<Self>) -> Result<Table> {
        let (first, common) = (&files[0], &files[0].json["common"]);
        let (grid, workload) = (first.grid()?, Self::text(&common["first"]["name"]));
        let (machine, method) = (Self::text(&first.json["machine"]), Self::text(&common["method"]));
        let mut rows = Vec::new();
        for mut file in files {
            let own = file.share.of(grid.count());
            let is_result = |point: &Json| point["ipc"].as_f64().is_some_and(|ipc| ipc > 0.0);
            let points = match file.json["own"].take() {
                Json::Array(all) if all.len() == own.len() && all.iter().all(is_result) => all,
                _ => return Err(file.damaged(&"it lacks some of its points")),
            };
            rows.extend(own.zip(points).map(|(at, point)| Row { place: grid.place(at), point }));
        }
        Ok(Table { grid, workload, machine, method, rows })
    }
}

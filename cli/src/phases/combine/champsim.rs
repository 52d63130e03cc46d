//! What ChampSim prints, or writes with `--json`, for one trace on one core.

use crate::{Error, Result};
use serde_json::Value as Json;
use std::collections::BTreeMap;

const REGION: &str = "Region of Interest Statistics";
const DEMANDS: [&str; 2] = ["LOAD", "RFO"];

pub struct Output {
    /// The name of the trace's file, without its directory.
    pub trace: String,
    pub instructions: u64,
    pub cycles: u64,
    /// For each cache, the misses of loads and stores.
    pub misses: BTreeMap<String, u64>,
}

pub fn is_output(text: &str) -> bool {
    text.contains("ChampSim") && text.contains("Warmup Instructions")
        || text.contains(REGION)
        || json_in(text).is_some()
}

/// It is alone in its file, or the last line after the text.
fn json_in(text: &str) -> Option<Json> {
    let last = text.lines().rfind(|line| line.starts_with("[{"));
    let phases: Vec<Json> =
        [Some(text), last].into_iter().flatten().find_map(|it| serde_json::from_str(it).ok())?;
    phases.into_iter().next_back().filter(|phase| phase["roi"]["cores"].is_array())
}

fn after<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    line.split_once(label)?.1.split_whitespace().next()
}

fn output(traces: &[&str], counts: [Option<u64>; 2], misses: Vec<(&str, u64)>) -> Option<Output> {
    let ([trace], [instructions, cycles]) = (traces, counts) else { return None };
    let mut sums = BTreeMap::<_, u64>::new();
    for (cache, count) in misses {
        let sum = sums
            .entry(format!("{}.misses", cache.trim_start_matches("cpu0_").to_lowercase()))
            .or_default();
        *sum = sum.saturating_add(count);
    }
    let trace = trace.rsplit('/').next()?.into();
    Some(Output { trace, instructions: instructions?, cycles: cycles?, misses: sums })
}

fn from_json(phase: &Json) -> Option<Output> {
    let traces = Vec::from_iter(phase["traces"].as_array()?.iter().filter_map(Json::as_str));
    let counts = ["instructions", "cycles"].map(|name| phase["roi"]["cores"][0][name].as_u64());
    let misses = phase["roi"].as_object()?.iter().flat_map(|(cache, counts)| {
        DEMANDS
            .into_iter()
            .filter_map(move |kind| Some((cache.as_str(), counts[kind]["miss"][0].as_u64()?)))
    });
    output(&traces, counts, misses.collect())
}

fn from_text(text: &str) -> Option<Output> {
    let traces = text.lines().filter_map(|line| line.strip_prefix("CPU ")?.split_once(" runs "));
    let mut traces = Vec::from_iter(traces.map(|(_, trace)| trace.trim_end()));
    traces.dedup();
    let region = text.rsplit_once(REGION)?.1;
    let core = region.lines().find(|line| line.starts_with("CPU 0 cumulative IPC"))?;
    let counts = ["instructions:", "cycles:"].map(|label| after(core, label)?.parse().ok());
    let misses = region.lines().filter_map(|line| {
        let mut words = line.trim_start_matches("cpu0->").split_whitespace();
        let (cache, _) = words.next().zip(words.next().filter(|kind| DEMANDS.contains(kind)))?;
        Some((cache, after(line, "MISS:")?.parse().ok()?))
    });
    output(&traces, counts, misses.collect())
}

pub fn read(text: &str, origin: &str) -> Result<Output> {
    let found = json_in(text).map_or_else(|| from_text(text), |phase| from_json(&phase));
    found.filter(|found| found.instructions != 0 && found.cycles != 0).ok_or_else(|| {
        Error::new(format!(
            "{origin} lacks the statistics of a run of ChampSim on one core; did that run finish?"
        ))
    })
}

//! Plans as JSON. `docs/layouts/plans.md` describes the fields.

use super::{Choice, Cluster, Plan, Release, Unit, Word};
use crate::config::METHODS;
use crate::error::{Result, ensure, error};
use crate::json::{Json, check_version};
use crate::storage;
use alloc::vec::Vec;
use core::fmt;

const FORMAT: &str = "skipstone-plan";
const VERSION: u64 = 1;
/// Beside the format and version. The first `REQUIRED` must be there.
const FIELDS: [&str; 13] = [
    "method",
    "instructions",
    "detailed_warmup",
    "units",
    "stream_id",
    "warming",
    "strata",
    "regimens",
    "clusters",
    "phase_length",
    "phases",
    "threads",
    "releases",
];
const REQUIRED: usize = 4;
const UNCLUSTERED: [&str; 5] = ["systematic", "random", "guided", "regimen", "barriers"];

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},")?;
        writeln!(out, "  \"method\": \"{}\",", self.method)?;
        writeln!(out, "  \"instructions\": {},", self.instructions)?;
        writeln!(out, "  \"stream_id\": {},", self.stream_id)?;
        writeln!(out, "  \"detailed_warmup\": {},", self.detailed_warmup)?;
        if let Some(warming) = self.warming() {
            writeln!(out, "  \"warming\": \"{warming}\",")?;
        }
        if self.threads != 0 {
            writeln!(out, "  \"threads\": {},", self.threads)?;
        }
        list(out, "releases", &self.releases, ",", |out, Release { thread, barriers }| {
            write!(out, "\"thread\": {thread}, \"barriers\": {barriers}")
        })?;
        list(out, "strata", &self.strata, ",", |out, count| {
            write!(out, "\"candidates\": {count}")
        })?;
        list(out, "clusters", &self.clusters, ",", |out, Cluster { id, weight, instructions }| {
            write!(out, "\"id\": {id}, \"weight\": {weight}")?;
            if *instructions == 0 {
                Ok(())
            } else {
                write!(out, ", \"instructions\": {instructions}")
            }
        })?;
        if let Some((first, later)) = self.phases.split_first() {
            write!(out, "  \"phase_length\": {},\n  \"phases\": [{first}", self.phase_length)?;
            later.iter().try_for_each(|cluster| write!(out, ",{cluster}"))?;
            out.write_str("],\n")?;
        }
        list(out, "regimens", &self.choices, ",", |out, choice| {
            write!(out, "\"unit_size\": {}, \"units\": {}, ", choice.unit_size, choice.units)?;
            write!(out, "\"detailed_instructions\": {}", choice.detailed_instructions)
        })?;
        list(out, "units", &self.units, "\n}", |out, unit| {
            write!(out, "\"start\": {}, \"length\": {}", unit.start, unit.length)?;
            if !self.strata.is_empty() {
                write!(out, ", \"stratum\": {}", unit.stratum)?;
            }
            if let Some(cluster) = self.clusters.get(unit.stratum) {
                write!(out, ", \"cluster\": {}", cluster.id)?;
            }
            if let Some(length) = unit.detailed_warmup {
                write!(out, ", \"detailed_warmup\": {length}")?;
            }
            if self.warming().is_some() {
                write!(out, ", \"warmup\": {}", unit.warmup)?;
            }
            out.write_str(if unit.is_drawn { ", \"drawn\": true" } else { "" })
        })
    }
}

/// An array with an object on each line, followed by `after`; or nothing, without items.
fn list<T>(
    out: &mut fmt::Formatter<'_>,
    name: &str,
    items: &[T],
    after: &str,
    fields: impl Fn(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    if items.is_empty() {
        return Ok(());
    }
    write!(out, "  \"{name}\": [")?;
    for (index, item) in items.iter().enumerate() {
        out.write_str(if index == 0 { "\n    {" } else { ",\n    {" })?;
        fields(out, item)?;
        out.write_str("}")?;
    }
    writeln!(out, "\n  ]{after}")
}

impl Plan {
    /// Reads a plan from JSON.
    pub fn parse(text: &str) -> Result<Self> {
        check_version("plan", text, VERSION)?;
        let (mut plan, mut seen) = (Self::default(), [false; FIELDS.len()]);
        // The first unit without a stratum, without a warm-up length and without a cluster.
        let (mut lacking, mut ids) = ([None; 3], Vec::new());
        Json::new("plan", text).object(|json, name| {
            if let Some(field) = FIELDS.iter().position(|&known| known == name) {
                ensure!(!seen[field], Mismatch, "the plan has \"{name}\" twice");
                seen[field] = true;
            }
            match name {
                "method" => plan.method = word(json)?,
                "warming" => plan.warming = word(json)?,
                "instructions" => plan.instructions = json.count()?,
                "stream_id" => plan.stream_id = json.count()?,
                "detailed_warmup" => plan.detailed_warmup = json.count()?,
                "strata" => json.array(|json| {
                    storage::push(
                        &mut plan.strata,
                        counts(json, ["candidates"], 1)?[0].unwrap_or_default(),
                    )
                })?,
                "clusters" => {
                    json.array(|json| storage::push(&mut plan.clusters, cluster(json)?))?
                }
                "threads" => plan.threads = json.count()?,
                "releases" => json.array(|json| {
                    let [thread, barriers] =
                        counts(json, ["thread", "barriers"], 2)?.map(Option::unwrap_or_default);
                    let thread = thread.try_into().unwrap_or(usize::MAX);
                    storage::push(&mut plan.releases, Release { thread, barriers })
                })?,
                "phase_length" => plan.phase_length = json.count()?,
                "phases" => json.array(|json| storage::push(&mut plan.phases, json.count()?))?,
                "regimens" => json.array(|json| {
                    let [unit_size, units, detailed_instructions] =
                        counts(json, ["unit_size", "units", "detailed_instructions"], 3)?
                            .map(Option::unwrap_or_default);
                    storage::push(
                        &mut plan.choices,
                        Choice { unit_size, units, detailed_instructions },
                    )
                })?,
                "units" => json.array(|json| {
                    let names =
                        ["start", "length", "stratum", "warmup", "cluster", "detailed_warmup"];
                    let mut is_drawn = false;
                    let fields = fields(json, names, 2, |json, name| match name {
                        "drawn" => json.flag().map(|flag| is_drawn = flag),
                        _ => json.skip(0),
                    })?;
                    for (first, field) in lacking.iter_mut().zip(&fields[2..]) {
                        *first = first.or(field.is_none().then_some(plan.units.len()));
                    }
                    let [start, length, stratum, warmup, id, _] =
                        fields.map(Option::unwrap_or_default);
                    let stratum = stratum.try_into().unwrap_or(usize::MAX);
                    let detailed_warmup = fields[5];
                    storage::push(&mut ids, id)?;
                    storage::push(
                        &mut plan.units,
                        Unit { start, length, stratum, is_drawn, detailed_warmup, warmup },
                    )
                })?,
                _ => json.skip(0)?,
            }
            Ok(())
        })?;
        for (name, seen) in FIELDS.iter().zip(seen).take(REQUIRED) {
            ensure!(seen, Mismatch, "the plan lacks \"{name}\"");
        }
        let is_clustered = !plan.clusters.is_empty();
        let needs = [
            ("stratum", !plan.strata.is_empty()),
            ("warmup", plan.warming().is_some()),
            ("cluster", is_clustered),
        ];
        for ((name, is_needed), first) in needs.into_iter().zip(lacking) {
            if let Some(index) = first.filter(|_| is_needed) {
                return Err(error!(Mismatch, "unit {index} of the plan lacks \"{name}\""));
            }
        }
        ensure!(
            matches!(plan.warming(), None | Some("mrrl" | "blrl")),
            Mismatch,
            "the plan's warming is '{}', where only mrrl and blrl give warm-up lengths",
            plan.warming
        );
        ensure!(
            METHODS.contains(&plan.method()) && plan.method != "full",
            Mismatch,
            "the plan's method is '{}', which this Skipstone does not know",
            plan.method
        );
        // Any other method may have clusters or not.
        let [needs, lacks] = [&["simpoint", "regions"][..], &UNCLUSTERED];
        ensure!(
            !if is_clustered { lacks } else { needs }.contains(&plan.method()),
            Mismatch,
            "the plan's method is '{}', which {} \"clusters\"",
            plan.method,
            if is_clustered { "has no" } else { "needs" }
        );
        if is_clustered {
            plan.resolve_clusters(&ids)?;
        }
        plan.check().map(|()| plan)
    }
}

fn word(json: &mut Json<'_>) -> Result<Word> {
    let is_plain = |word: &&str| word.bytes().all(|letter| letter.is_ascii_lowercase());
    let word = Some(json.string()?).filter(is_plain).and_then(|word| word.try_into().ok());
    word.ok_or_else(|| json.expected("the name of a method, in lower-case letters only"))
}

fn cluster(json: &mut Json<'_>) -> Result<Cluster> {
    let mut weight = None;
    let counts = fields(json, ["id", "instructions"], 1, |json, name| match name {
        "weight" => json.real().map(|real| weight = Some(real)),
        _ => json.skip(0),
    })?;
    let [id, instructions] = counts.map(Option::unwrap_or_default);
    Ok(Cluster { id, weight: weight.ok_or_else(|| json.expected("weight"))?, instructions })
}

/// The named counts of an object. The first `required` must be there.
fn counts<const N: usize>(
    json: &mut Json<'_>,
    names: [&str; N],
    required: usize,
) -> Result<[Option<u64>; N]> {
    fields(json, names, required, |json, _| json.skip(0))
}

/// The same, where `other` reads any other field.
fn fields<const N: usize>(
    json: &mut Json<'_>,
    names: [&str; N],
    required: usize,
    mut other: impl FnMut(&mut Json<'_>, &str) -> Result<()>,
) -> Result<[Option<u64>; N]> {
    let mut counts = [None; N];
    json.object(|json, name| match names.iter().position(|&known| known == name) {
        Some(index) => json.count().map(|count| counts[index] = Some(count)),
        None => other(json, name),
    })?;
    match counts[..required].iter().position(Option::is_none) {
        Some(missing) => Err(json.expected(names[missing])),
        None => Ok(counts),
    }
}

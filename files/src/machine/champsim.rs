//! ChampSim's JSON configuration, as a machine.
//!
//! Each setting that is used is taken out of the document, so what remains is the list of those that
//! were not. A setting that is left out has the value that ChampSim then gives it.

use crate::error::{Error, Result};
use serde_json::{Map, Value};
use skipstone_kernel::Config;
use std::fmt::Display;

/// A document must have one of these to be taken for ChampSim's.
const MARKS: &str = "ooo_cpu L1I L1D L2C LLC ITLB DTLB STLB caches physical_memory block_size \
    num_cores executable_name rob_size branch_predictor";
/// Settings that say how to build or run ChampSim, and nothing about the machine.
const NOT_OF_MACHINE: [&str; 3] = ["executable_name", "heartbeat_frequency", "name"];
/// What no setting changes. The BTB and the return stack are those of `basic_btb`.
const FIXED: &str = "core.branches=0 units.alu=0 l1d.write_back=true l1d.write_allocate=true \
    l2.bus_width=0 btb.entries=8192 btb.ways=8 ras.entries=64 branch.entries=16384 branch.history=14";
/// ChampSim's name and ours, then the stock sets and ways.
const CACHES: [(&str, &str, [u64; 2]); 4] = [
    ("L1I", "l1i", [64, 8]),
    ("L1D", "l1d", [64, 12]),
    ("L2C", "l2", [1024, 8]),
    ("LLC", "l3", [2048, 16]),
];

/// The most that `memory.bus_cycles` can be.
const LONGEST_BEAT: f64 = 100.0;
/// A derived number of MSHRs is kept to this.
const MOST_MSHRS: u64 = 64;

/// The settings of one part of the machine that have not been used yet.
struct Part {
    /// For messages: its name and a dot, or nothing.
    prefix: String,
    settings: Map<String, Value>,
}

impl Part {
    fn wrong(&self, name: &str, value: &Value, expected: &str) -> Error {
        Error::new(format!(
            "{}{name} cannot be {:.60}: expected {expected}",
            self.prefix,
            value.to_string()
        ))
    }

    fn take<T>(
        &mut self,
        name: &str,
        expected: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let value = self.settings.shift_remove(name);
        value
            .map(|value| read(&value).ok_or_else(|| self.wrong(name, &value, expected)))
            .transpose()
    }

    /// A whole number, or a size such as `"32kB"`. It is below 2^32, so that two can be multiplied.
    fn count(&mut self, name: &str) -> Result<Option<u64>> {
        let logarithm = self.take(&format!("log2_{name}"), "0 to 31", |value| {
            value.as_u64().filter(|&bits| bits < 32).map(|bits| 1 << bits)
        })?;
        let count = self.take(name, "a whole number", |value| {
            let number = value.as_f64().or_else(|| parse_size(value.as_str()?))?;
            (number.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(&number))
                .then_some(number as u64)
        })?;
        Ok(logarithm.or(count))
    }

    fn count_or(&mut self, name: &str, stock: u64) -> Result<u64> {
        Ok(self.count(name)?.unwrap_or(stock))
    }

    fn real(&mut self, name: &str) -> Result<Option<f64>> {
        self.take(name, "a number above 0", |value| value.as_f64().filter(|&number| number > 0.0))
    }

    /// Takes the name of a module if it is one of `known`. Any other stays, to be listed.
    fn module(&mut self, name: &str, known: &[&'static str]) -> Option<&'static str> {
        let given = match self.settings.get(name)? {
            Value::Array(list) if list.len() == 1 => &list[0],
            value => value,
        };
        let given = given.as_str()?.trim_end_matches('/').rsplit('/').next()?;
        let found = *known.iter().find(|&&module| module.eq_ignore_ascii_case(given.trim()))?;
        self.settings.shift_remove(name);
        Some(found)
    }

    /// Takes out an inner part. A core may give just the name of one that is listed under `caches`.
    fn part(&mut self, name: &str) -> Result<Self> {
        let settings = match self.settings.shift_remove(name) {
            None => Map::new(),
            Some(Value::Object(settings)) => settings,
            Some(Value::String(label)) => self.take_listed(name, &label)?,
            Some(other) => return Err(self.wrong(name, &other, "an object")),
        };
        Ok(Self { prefix: format!("{name}."), settings })
    }

    fn take_listed(&mut self, name: &str, label: &str) -> Result<Map<String, Value>> {
        let listed = self.settings.get_mut("caches").and_then(Value::as_array_mut);
        let found = listed.into_iter().flatten().find(|cache| cache["name"] == label);
        let found = found.and_then(Value::as_object_mut).map(std::mem::take);
        found.ok_or_else(|| {
            self.wrong(name, &label.into(), "an object, or the name of one under caches")
        })
    }

    /// Moves the first core's settings up to the top, where they override those for all cores.
    fn lift_first_core(&mut self) -> Result<()> {
        let core = match self.settings.get_mut("ooo_cpu") {
            Some(Value::Array(cores)) => cores.first_mut(),
            core => core,
        };
        let Some(core) = core else { return Ok(()) };
        let core =
            core.as_object_mut().ok_or(Error::new("ooo_cpu must list an object for each core"))?;
        for (name, value) in std::mem::take(core) {
            match (self.settings.get_mut(&name), value) {
                (Some(Value::Object(shared)), Value::Object(own)) => shared.extend(own),
                (_, value) => drop(self.settings.insert(name, value)),
            }
        }
        Ok(())
    }

    /// Adds what remains to a list: a module with its name, and a whole part as one entry.
    fn leave(self, omissions: &mut Vec<String>) {
        let is_used_up = |value: &Value| value.as_object().is_some_and(Map::is_empty);
        for (name, value) in self.settings {
            match value {
                _ if NOT_OF_MACHINE.contains(&name.as_str()) => {}
                Value::Array(list) if list.iter().all(is_used_up) => {}
                Value::Array(_) if name == "ooo_cpu" => {
                    omissions.push("every core but the first".into())
                }
                _ if is_used_up(&value) => {}
                Value::String(word) => omissions.push(format!("{}{name} ({word})", self.prefix)),
                _ => omissions.push(format!("{}{name}", self.prefix)),
            }
        }
    }
}

fn parse_size(text: &str) -> Option<f64> {
    let text = text.trim().trim_end_matches(['B', 'i']);
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power = ["", "k", "m", "g"]
        .iter()
        .position(|unit| unit.eq_ignore_ascii_case(&text[digits.len()..]))?;
    Some(digits.trim().parse::<f64>().ok()? * f64::from(1 << (10 * power)))
}

struct Translation {
    top: Part,
    config: Config,
    omissions: Vec<String>,
}

/// Replaces the machine, and returns what was not taken over. A failure changes nothing.
pub(super) fn apply(text: &str, config: &mut Config) -> Result<Vec<String>> {
    let settings: Map<String, Value> = serde_json::from_str(text)
        .map_err(|cause| Error::new(format!("this is not valid JSON: {cause}")))?;
    if !MARKS.split(' ').any(|mark| settings.contains_key(mark)) {
        return Err(Error::new(
            "this JSON is not a ChampSim configuration: it has none of ooo_cpu, L1D, LLC and the like",
        ));
    }
    let top = Part { prefix: String::new(), settings };
    let mut translation = Translation { top, config: config.clone(), omissions: Vec::new() };
    translation.machine()?;
    translation.top.leave(&mut translation.omissions);
    *config = translation.config;
    Ok(translation.omissions)
}

impl Translation {
    fn set(&mut self, key: &str, value: impl Display) -> Result<()> {
        Ok(self.config.set(key, &value.to_string())?)
    }

    fn machine(&mut self) -> Result<()> {
        self.config.apply_preset("ooo4")?;
        for (key, value) in FIXED.split(' ').filter_map(|setting| setting.split_once('=')) {
            self.set(key, value)?;
        }
        self.top.lift_first_core()?;
        if let Some(cores @ 2..) = self.top.count("num_cores")? {
            self.omissions.push(format!("num_cores ({cores}; one is simulated)"));
        }
        self.core()?;
        self.predictor()?;
        let line = self.top.count_or("block_size", 64)?;
        let megahertz = self.top.real("frequency")?.unwrap_or(4000.0);
        CACHES.into_iter().try_for_each(|cache| self.cache(cache, line, megahertz))?;
        self.translation_buffers()?;
        self.memory(line, megahertz)
    }

    fn core(&mut self) -> Result<()> {
        for (theirs, ours, stock) in [
            ("rob_size", "core.window", 352),
            ("scheduler_size", "core.issue_queue", 128),
            ("execute_width", "core.width", 4),
            ("retire_width", "core.commit_width", 5),
            ("lq_width", "units.load", 2),
            ("sq_width", "units.store", 2),
        ] {
            let count = self.top.count_or(theirs, stock)?;
            self.set(ours, count).map_err(|cause| Error::new(format!("{theirs}: {cause}")))?;
        }
        let mut count = |name, stock| self.top.count_or(name, stock);
        let width = count("fetch_width", 6)?
            .min(count("decode_width", 6)?)
            .min(count("dispatch_width", 6)?);
        let accesses = count("lq_size", 128)? + count("sq_size", 72)?;
        // After a misprediction the front end must fill again.
        let refill = count("decode_latency", 1)? + count("dispatch_latency", 1)?;
        let penalty = count("mispredict_penalty", 1)? + refill;
        let queue = count("ifetch_buffer_size", 64)?;
        if self.set("core.fetch_queue", queue).is_err() {
            self.omissions.push(format!("ifetch_buffer_size ({queue}; 256 stands in)"));
            self.set("core.fetch_queue", 256)?;
        }
        self.set("core.fetch_width", width)?;
        self.set("core.load_store_queue", accesses)?;
        self.set("branch.penalty", penalty)
    }

    fn predictor(&mut self) -> Result<()> {
        self.top.module("btb", &["basic_btb"]);
        let known = self.top.module("branch_predictor", &["bimodal", "gshare"]);
        if known.is_none() {
            let other = self.top.settings.shift_remove("branch_predictor");
            let name = other.unwrap_or("hashed_perceptron".into());
            self.omissions.push(format!("branch_predictor ({name}; TAGE stands in)"));
        }
        self.set("branch.predictor", known.unwrap_or("tage"))
    }

    fn cache(
        &mut self,
        (theirs, ours, stock): (&str, &str, [u64; 2]),
        line: u64,
        megahertz: f64,
    ) -> Result<()> {
        let [stock_sets, stock_ways] = stock;
        let mut part = self.top.part(theirs)?;
        let (sets, ways) = (part.count("sets")?, part.count("ways")?);
        // A size counts only where sets and ways do not already give one.
        let size = if sets.and(ways).is_some() { None } else { part.count("size")? };
        let implied = size.zip(sets).and_then(|(size, sets)| size.checked_div(sets * line));
        let ways = ways.or(implied).unwrap_or(stock_ways);
        let sets = sets.or_else(|| size?.checked_div(ways * line)).unwrap_or(stock_sets);
        let sets = if sets == 0 { 0 } else { sets.next_power_of_two() };
        self.set(&format!("{ours}.line"), line)?;
        self.set(&format!("{ours}.ways"), ways)?;
        self.set(&format!("{ours}.size"), sets.saturating_mul(line).saturating_mul(ways))?;
        let policy = part.module("replacement", &["lru", "srrip", "random"]);
        self.set(&format!("{ours}.policy"), policy.unwrap_or("lru"))?;
        part.module("prefetcher", &["no", "no_instr"]);
        if matches!(ours, "l1d" | "l2") && part.module("prefetcher", &["ip_stride"]).is_some() {
            self.set("prefetcher.kind", "stride")?;
            self.omissions.push(format!(
                "{theirs}.prefetcher (ip_stride; the stride prefetcher into L2 stands in)"
            ));
        }
        if ours != "l1i" {
            // Without a latency or a number of MSHRs, ChampSim derives one from the geometry.
            let by_size = ((sets as f64 * ways as f64).powf(0.343) * 0.416).round();
            let whole = part.count_or("latency", by_size as u64)?.max(2);
            let fill = part.count_or("fill_latency", whole.div_ceil(2))?;
            let hit = part.count_or("hit_latency", whole.saturating_sub(fill))?;
            if ours == "l1d" {
                let stated = |name| part.settings.get(name).and_then(Value::as_u64);
                let fills = stated("max_fill").or(stated("max_tag_check")).unwrap_or(sets / 512);
                let derived = sets.saturating_mul(fill).saturating_mul(fills.max(1)) / 16;
                self.set("l1d.mshrs", part.count_or("mshr_size", derived.clamp(1, MOST_MSHRS))?)?;
            }
            let slowdown = part.real("frequency")?.map_or(1.0, |own| megahertz / own);
            self.set(
                &format!("{ours}.latency"),
                ((hit + fill) as f64 * slowdown).round().max(1.0),
            )?;
        }
        part.leave(&mut self.omissions);
        Ok(())
    }

    /// There is one level, whose miss costs a hit in ChampSim's second.
    fn translation_buffers(&mut self) -> Result<()> {
        let page = self.top.count_or("page_size", 4096)?;
        let mut second = self.top.part("STLB")?;
        let penalty = second.count_or("latency", 8)?;
        for (theirs, ours) in [("ITLB", "itlb"), ("DTLB", "dtlb")] {
            let mut part = self.top.part(theirs)?;
            let (sets, ways) = (part.count_or("sets", 16)?, part.count_or("ways", 4)?);
            for (name, value) in
                [("entries", sets * ways), ("ways", ways), ("page", page), ("penalty", penalty)]
            {
                self.set(&format!("{ours}.{name}"), value)?;
            }
            part.leave(&mut self.omissions);
        }
        second.leave(&mut self.omissions);
        Ok(())
    }

    /// Every access takes as long as one that must close a row and open another.
    fn memory(&mut self, line: u64, megahertz: f64) -> Result<()> {
        let mut part = self.top.part("physical_memory")?;
        let (data_rate, frequency) = (part.real("data_rate")?, part.real("frequency")?);
        let transfers = frequency.or(data_rate).unwrap_or(3200.0);
        let times = [part.real("tRP")?, part.real("tRCD")?, part.real("tCAS")?];
        // Times are in cycles of the DRAM's clock, which is half the rate of transfers. Older files
        // give nanoseconds: they have fractions, or `frequency` without the newer `tRAS`.
        let is_older = times.iter().flatten().any(|time| time.fract() != 0.0)
            || (frequency.is_some() && !part.settings.contains_key("tRAS"));
        let (stock, unit) = if is_older { (12.5, 1.0) } else { (24.0, 2000.0 / transfers) };
        let nanoseconds: f64 = times.iter().map(|time| time.unwrap_or(stock) * unit).sum();
        let (width, channels) =
            (part.real("channel_width")?.unwrap_or(8.0), part.real("channels")?.unwrap_or(1.0));
        let burst = line as f64 / width * megahertz / transfers;
        self.set("memory.latency", (nanoseconds * megahertz / 1000.0 + burst).round().max(1.0))?;
        // A line is one beat, unless that would be longer than a beat can be.
        let occupancy = (burst / channels).max(1.0);
        let beats = ((occupancy / LONGEST_BEAT).ceil() as u64).clamp(1, line).next_power_of_two();
        self.set("memory.bus_width", line.div_ceil(beats))?;
        self.set("memory.bus_cycles", (occupancy / beats as f64).round())?;
        part.leave(&mut self.omissions);
        Ok(())
    }
}

//! SimpleScalar's options and cache strings, as a machine.
//!
//! In `sim-outorder` a miss takes the time of the level that has the line, in place of a hit's,
//! and no bus is ever busy. Here the levels' latencies add up, so they become differences.

use super::{Config, unknown_name};
use crate::error::{Error, Result, ensure, error, message};
use core::fmt::Display;

/// Options that are one of our keys.
const COUNTS: [(&str, &[&str]); 14] = [
    ("-fetch:ifqsize", &["core.fetch_queue"]),
    ("-fetch:mplat", &["branch.penalty", "branch.misfetch_penalty"]),
    ("-issue:width", &["core.width"]),
    ("-commit:width", &["core.commit_width"]),
    ("-ruu:size", &["core.window"]),
    ("-lsq:size", &["core.load_store_queue"]),
    ("-bpred:ras", &["ras.entries"]),
    ("-bpred:comb", &["branch.chooser_entries"]),
    ("-tlb:lat", &["itlb.penalty", "dtlb.penalty"]),
    ("-res:ialu", &["units.alu"]),
    ("-res:imult", &["units.multiply"]),
    ("-res:memport", &["units.load"]),
    ("-res:fpalu", &["units.float"]),
    ("-res:fpmult", &["units.float_multiply"]),
];
/// Options that are a cache string.
const CACHES: [(&str, &str); 5] = [
    ("-cache:il1", "l1i"),
    ("-cache:dl1", "l1d"),
    ("-cache:dl2", "l2"),
    ("-tlb:itlb", "itlb"),
    ("-tlb:dtlb", "dtlb"),
];
/// Options that say nothing about the machine, or nothing that is modelled here.
const IGNORED: &str = "-v -d -i -q -seed -nice -chkpt -dumpconfig -redir:sim -redir:prog -max:inst \
    -fastfwd -ptrace -pcstat -bugcompat -issue:wrongpath -bpred:spec_update -cache:il1lat \
    -cache:il2lat -sks -sks:syscalls";

type Values<'a> = heapless::Vec<&'a str, 8>;

/// Options that only together give a key, with their defaults.
struct Options<'a> {
    predictor: &'a str,
    bimodal_entries: u64,
    /// History registers, counters and history bits.
    two_level: [u64; 3],
    decode_width: u64,
    fetch_speed: u64,
    l2_latency: u64,
    /// To the first beat, and to each further one.
    memory_latency: [u64; 2],
    memory_width: u64,
    instruction_l2: &'a str,
}

impl Config {
    /// Replaces the machine by the one that these options give `sim-outorder`: the text of a
    /// `-config` file, or a command line. A failure changes nothing.
    pub fn apply_simplescalar(&mut self, options: &str) -> Result<()> {
        let mut config = self.clone();
        config.apply_preset("simplescalar")?;
        let mut gathered = Options {
            predictor: "bimod",
            bimodal_entries: 2048,
            two_level: [1, 1024, 8],
            decode_width: 4,
            fetch_speed: 1,
            l2_latency: 6,
            memory_latency: [18, 2],
            memory_width: 8,
            instruction_l2: "dl2",
        };
        let lines = options.lines().map(|line| line.split('#').next().unwrap_or_default());
        let mut words = lines.flat_map(str::split_whitespace).peekable();
        while let Some(option) = words.next() {
            let mut values = Values::new();
            while let Some(value) = words.next_if(|word| !word.starts_with('-')) {
                let _ = values.push(value);
            }
            gathered.take(option, &values, &mut config).map_err(blame(option))?;
        }
        gathered.apply(&mut config)?;
        *self = config;
        Ok(())
    }

    /// Sets the keys of a cache or TLB from `name:sets:line:ways:policy`, or from `none`.
    pub(super) fn set_cache(&mut self, section: &str, text: &str) -> Result<()> {
        let mut config = self.clone();
        let mut set = |name, value: &dyn Display| {
            config.set_to(&message(format_args!("{section}.{name}")), value)
        };
        let is_tlb = section.ends_with("tlb");
        if text.eq_ignore_ascii_case("none") {
            match section {
                // Without a first cache, `sim-outorder` lets every access hit.
                "l1i" | "l1d" => set("perfect", &true)?,
                _ => set(if is_tlb { "entries" } else { "size" }, &0)?,
            }
        } else {
            let fields: Values<'_> = text.split(':').skip(1).take(5).collect();
            let parsed = fields.split_last().and_then(|(policy, geometry)| {
                let policies = [("l", "lru"), ("f", "fifo"), ("r", "random")];
                Some((numbers(geometry).ok()?, policies.iter().find(|pair| pair.0 == *policy)?.1))
            });
            let Some(([sets, line, ways], policy)) = parsed else {
                return Err(error!(
                    InvalidArgument,
                    "{section} cannot be '{text:.60}': expected name:sets:line:ways:policy, \
                     as in dl1:128:32:4:l"
                ));
            };
            set("ways", &ways)?;
            if section.starts_with("l1") {
                set("perfect", &false)?;
            }
            if is_tlb {
                ensure!(policy == "lru", InvalidArgument, "{section} can only replace by LRU");
                set("entries", &(sets * ways))?;
                set("page", &line)?;
            } else {
                set("line", &line)?;
                set("size", &(sets * line).saturating_mul(ways))?;
                set("policy", &policy)?;
            }
        }
        *self = config;
        Ok(())
    }

    fn set_to(&mut self, key: &str, value: impl Display) -> Result<()> {
        self.set(key, &message(format_args!("{value}")))
    }
}

impl<'a> Options<'a> {
    fn take(&mut self, option: &str, values: &[&'a str], config: &mut Config) -> Result<()> {
        let number = || numbers(values).map(|[number]| number);
        let word = || match values {
            [word] => Ok(*word),
            _ => Err(error!(InvalidArgument, "expected one value")),
        };
        if let Some((_, keys)) = COUNTS.iter().find(|pair| pair.0 == option) {
            return keys.iter().try_for_each(|key| config.set_to(key, number()?));
        }
        if let Some((_, section)) = CACHES.iter().find(|pair| pair.0 == option) {
            let is_shared = *section == "l1i" && matches!(word()?, "dl1" | "dl2");
            ensure!(!is_shared, InvalidArgument, "a unified L1 cache is not modelled");
            return config.set_cache(section, word()?);
        }
        match option {
            "-bpred" => self.predictor = word()?,
            "-bpred:bimod" => self.bimodal_entries = number()?,
            "-bpred:2lev" => self.two_level = numbers(&values[..values.len().min(3)])?,
            "-bpred:btb" => {
                let [sets, ways] = numbers(values)?;
                config.set_to("btb.entries", sets * ways)?;
                config.set_to("btb.ways", ways)?;
            }
            "-decode:width" => self.decode_width = number()?,
            "-fetch:speed" => self.fetch_speed = number()?,
            "-issue:inorder" => {
                config.set("core.kind", if flag(values)? { "in-order" } else { "out-of-order" })?
            }
            // Address generation comes first.
            "-cache:dl1lat" => config.set_to("l1d.latency", number()? + 1)?,
            "-cache:dl2lat" => self.l2_latency = number()?,
            "-cache:il2" => self.instruction_l2 = word()?,
            "-mem:lat" => self.memory_latency = numbers(values)?,
            "-mem:width" => self.memory_width = number()?,
            "-cache:flush" | "-cache:icompress" => {
                ensure!(!flag(values)?, InvalidArgument, "this is not modelled");
            }
            "-config" => {
                return Err(error!(InvalidArgument, "one file cannot include another; join them"));
            }
            _ if IGNORED.split(' ').any(|ignored| ignored == option) => {}
            _ => {
                let others = "-bpred -bpred:bimod -bpred:2lev -bpred:btb -decode:width \
                    -fetch:speed -issue:inorder -cache:dl1lat -cache:dl2lat -mem:lat -mem:width";
                let known = COUNTS.iter().map(|pair| pair.0).chain(CACHES.map(|pair| pair.0));
                return Err(unknown_name("option", option, known.chain(others.split(' '))));
            }
        }
        Ok(())
    }

    fn apply(&self, config: &mut Config) -> Result<()> {
        self.apply_predictor(config).map_err(blame("-bpred"))?;
        let fetch_width = self.decode_width * self.fetch_speed;
        config.set_to("core.fetch_width", fetch_width).map_err(blame("-decode:width"))?;

        let has_l2 = config.section("l2").count("size") != 0;
        let [lacks_l1i, lacks_l1d] =
            ["l1i", "l1d"].map(|name| config.section(name).flag("perfect"));
        ensure!(
            lacks_l1i
                || self.instruction_l2.eq_ignore_ascii_case(if has_l2 { "dl2" } else { "none" }),
            InvalidArgument,
            "-cache:il2: only an L2 that serves both L1 caches is modelled, or none"
        );
        if lacks_l1d {
            // Address generation and one cycle, whatever `-cache:dl1lat` says.
            config.set_to("l1d.latency", 2)?;
        }
        let last_level = if has_l2 {
            "l2"
        } else if lacks_l1d {
            "l1i"
        } else {
            "l1d"
        };
        let line = config.section(last_level).count("line");
        // The line of a cache that is left out must not be longer than the next level's.
        for (key, is_left_out) in [("l1i.line", lacks_l1i), ("l1d.line", lacks_l1d)] {
            if is_left_out && has_l2 && line < config.section(&key[..3]).count("line") {
                config.set_to(key, line)?;
            }
        }
        let [first, further] = self.memory_latency;
        let memory = first + further * (line.div_ceil(self.memory_width.max(1)) - 1);
        let added = memory.saturating_sub(if has_l2 { self.l2_latency } else { 0 }).max(1);
        config.set_to("l2.latency", self.l2_latency).map_err(blame("-cache:dl2lat"))?;
        config.set_to("memory.latency", added).map_err(blame("-mem:lat"))
    }

    fn apply_predictor(&self, config: &mut Config) -> Result<()> {
        let [histories, counters, history] = self.two_level;
        let is = |name: &str| self.predictor.eq_ignore_ascii_case(name);
        if is("perfect") {
            return config.set("branch.predictor", "perfect");
        }
        if is("bimod") {
            return config.set_to("branch.entries", self.bimodal_entries);
        }
        let kind = match histories {
            1 if is("2lev") => "gshare",
            1 if is("comb") => "hybrid",
            _ if is("2lev") => "local",
            _ => {
                return Err(error!(
                    InvalidArgument,
                    "'{:.20}' is not modelled; bimod, 2lev, perfect, and comb with one history are",
                    self.predictor
                ));
            }
        };
        config.set("branch.predictor", kind)?;
        config.set_to("branch.entries", counters)?;
        config.set_to("branch.history", history.min(counters.max(1).ilog2().into()))?;
        config.set_to("branch.local_histories", histories)?;
        config.set_to("branch.bimodal_entries", self.bimodal_entries)
    }
}

/// Puts an option's name before the message of an error that it caused.
fn blame(option: &str) -> impl Fn(Error) -> Error {
    move |cause| Error::new(cause.kind(), format_args!("{option:.60}: {cause}"))
}

/// Each is below 2^32, so that the product of two cannot overflow.
fn numbers<const COUNT: usize>(values: &[&str]) -> Result<[u64; COUNT]> {
    let wrong = || error!(InvalidArgument, "expected {COUNT} whole number(s)");
    let values: [&str; COUNT] = values.try_into().map_err(|_| wrong())?;
    let mut numbers = [0; COUNT];
    for (number, value) in numbers.iter_mut().zip(values) {
        *number = value.parse::<u32>().map_err(|_| wrong())?.into();
    }
    Ok(numbers)
}

fn flag(values: &[&str]) -> Result<bool> {
    let is = |words: &str| words.split(' ').any(|word| values[0].eq_ignore_ascii_case(word));
    match values.len() {
        0 => Ok(true),
        1 if is("true t yes y 1") => Ok(true),
        1 if is("false f no n 0") => Ok(false),
        _ => Err(error!(InvalidArgument, "expected true or false")),
    }
}

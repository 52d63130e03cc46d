//! Instructions and cycles from gem5's `stats.txt`.
//!
//! Each processor's own counters are read, because `simInsts` keeps counting across resets.

use std::collections::BTreeMap;

const BEGIN: &str = "---------- Begin Simulation Statistics";
const END: &str = "---------- End Simulation Statistics";

/// Committed instructions, after a processor's name, from newer versions to older. A number for the
/// thread stands between the two halves.
const COMMITTED: [(&str, &str); 4] = [
    ("commitStats", ".numInsts"),
    ("committedInsts", ""),
    ("exec_context.thread_", ".numInsts"),
    ("thread_", ".numInsts"),
];

#[derive(Debug, clap::Args)]
pub struct Choice {
    /// The dump of each stats.txt that ends the point, from 1 [default: the last in which time passed]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    dump: Option<u32>,
    /// The processor in each stats.txt, such as system.switch_cpus [default: the one that ran]
    #[arg(long, value_name = "NAME")]
    cpu: Option<String>,
}

/// The statistics that are counts.
#[derive(Default)]
struct Dump<'a>(BTreeMap<&'a str, u64>);

impl Dump<'_> {
    fn get(&self, name: &str) -> u64 {
        self.0.get(name).copied().unwrap_or(0)
    }

    fn counts(&self, cpu: &str) -> [u64; 2] {
        let own = self
            .0
            .iter()
            .filter_map(|(name, &count)| Some((name.strip_prefix(cpu)?.strip_prefix('.')?, count)));
        let mut committed = COMMITTED.iter().filter_map(|(start, end)| {
            let threads = own.clone().filter(|(name, _)| {
                let thread = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
                thread.is_some_and(|thread| thread.bytes().all(|byte| byte.is_ascii_digit()))
            });
            threads.map(|(_, count)| count).reduce(u64::saturating_add)
        });
        [committed.next().unwrap_or(0), self.get(&format!("{cpu}.numCycles"))]
    }
}

pub fn is_statistics(text: &str) -> bool {
    text.contains(BEGIN)
}

/// The instructions and cycles between a dump and the one before it.
pub fn read(text: &str, choice: &Choice) -> Result<[u64; 2], String> {
    let dumps = dumps(text)?;
    let elapsed =
        |at: usize| dumps[at].get("finalTick").saturating_sub(dumps[at - 1].get("finalTick"));
    let last = dumps.len() - 1;
    let at = match choice.dump {
        Some(number) if number as usize > last => return Err(format!("it has only {last} dumps")),
        Some(number) => number as usize,
        None => (1..=last).rfind(|&at| elapsed(at) > 0).unwrap_or(last),
    };
    let (before, dump, elapsed) = (&dumps[at - 1], &dumps[at], elapsed(at));
    // `simTicks` is the time since the last reset.
    let (counted, none) = (dump.get("simTicks"), Dump::default());
    if at > 1 && counted < elapsed && choice.dump.is_none() {
        return Err(format!(
            "the statistics were reset between dumps {} and {at}, so the counts may be of a part of \
             the point; if the point starts at that reset, give --dump {at}",
            at - 1
        ));
    }
    let before = if counted > elapsed { before } else { &none };
    let mut ran = Vec::new();
    for cpu in dump.0.keys().filter_map(|name| name.strip_suffix(".numCycles")) {
        let ([instructions, cycles], earlier) = (dump.counts(cpu), before.counts(cpu));
        let counts = instructions.checked_sub(earlier[0]).zip(cycles.checked_sub(earlier[1]));
        let counts = counts.ok_or(format!("the counters of {cpu} run backwards in dump {at}"))?;
        if counts.0 > 0 && choice.cpu.as_ref().is_none_or(|chosen| chosen == cpu) {
            ran.push((cpu, counts.into()));
        }
    }
    match ran[..] {
        [(_, counts)] => Ok(counts),
        [] => Err(format!(
            "{} committed an instruction in dump {at}",
            choice.cpu.as_ref().map_or("no processor".into(), |cpu| format!("no processor {cpu}"))
        )),
        _ => {
            let names = Vec::from_iter(ran.iter().map(|(cpu, _)| *cpu)).join(", ");
            Err(format!("several processors ran in dump {at}; choose with --cpu from {names}"))
        }
    }
}

/// An empty one, then those of the file.
fn dumps(text: &str) -> Result<Vec<Dump<'_>>, String> {
    let mut dumps = vec![Dump::default()];
    for part in text.split(BEGIN).skip(1) {
        let (lines, _) =
            part.split_once(END).ok_or(format!("dump {} is truncated", dumps.len()))?;
        let counts = lines.lines().filter_map(|line| {
            let mut words = line.split_whitespace();
            let name = match words.next()? {
                "sim_ticks" => "simTicks",
                "final_tick" => "finalTick",
                name => name,
            };
            Some((name, words.next()?.parse().ok()?))
        });
        dumps.push(Dump(counts.collect()));
    }
    if dumps.len() == 1 {
        return Err("it holds no dump of gem5's statistics".into());
    }
    Ok(dumps)
}

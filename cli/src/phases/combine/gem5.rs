//! Instructions and cycles from gem5's `stats.txt`.
//!
//! Each processor's own counters are read, because `simInsts` keeps counting across resets.

use super::measured::{LENGTH_TOLERANCE, Measured};
use crate::Error;
use std::collections::BTreeMap;

const BEGIN: &str = "---------- Begin Simulation Statistics";
const END: &str = "---------- End Simulation Statistics";

/// Committed instructions, after a processor's name, from newer versions to older. A number for the
/// thread stands between the two halves.
const COMMITTED: [(&str, &str); 9] = [
    ("commitStats", ".numInsts"),
    ("committedInsts", ""),
    ("committedInsts::", ""),
    ("committedInsts_", ""),
    ("exec_context.thread_", ".numInsts"),
    ("thread_", ".numInsts"),
    ("commit.committedInsts", ""),
    ("num_insts", ""),
    // Last, because an out-of-order processor counts squashed instructions under this name too.
    ("numInsts", ""),
];

/// The most instructions that the first processor commits between a restore and the switch.
const HANDFUL: u64 = 1000;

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

    fn processors(&self) -> impl Iterator<Item = &str> {
        self.0.keys().filter_map(|name| name.strip_suffix(".numCycles"))
    }

    fn counts(&self, cpu: &str) -> [u64; 2] {
        [self.committed(cpu).unwrap_or(0), self.get(&format!("{cpu}.numCycles"))]
    }

    fn committed(&self, cpu: &str) -> Option<u64> {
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
        committed.next()
    }
}

pub fn is_statistics(text: &str) -> bool {
    text.contains(BEGIN)
}

/// What one processor did between a dump and the one before it.
pub fn read(
    text: &str,
    origin: &str,
    choice: &Choice,
    warnings: &mut Vec<String>,
) -> crate::Result<Measured> {
    let blame = |cause| Error::new(format!("{origin}: {cause}"));
    let dumps = dumps(text).map_err(blame)?;
    let at = chosen_dump(&dumps, choice).map_err(blame)?;
    let ran = work(&dumps, at).map_err(blame)?;
    let [instructions, cycles] = chosen_work(ran, &dumps[at], choice)
        .map_err(|(fault, remedy)| blame(format!("{fault} in dump {at}{remedy}")))?;
    if elapsed(&dumps, at).is_none() && !was_reset(&dumps, at) {
        warnings.push(format!(
            "{origin} has no final_tick to show a reset before dump {at}; it is taken to have none, \
             so the counts of the dump before are subtracted"
        ));
    }
    let earlier = (1..at).flat_map(|at| work(&dumps, at)).flatten();
    let warmup = earlier.map(|(_, [instructions, _])| instructions).fold(0, u64::saturating_add);
    let origin = origin.into();
    Ok(Measured { interval: None, cluster: None, instructions, cycles, warmup, origin })
}

/// The ticks since the dump before. The oldest versions do not say.
fn elapsed(dumps: &[Dump<'_>], at: usize) -> Option<u64> {
    Some(dumps[at].0.get("finalTick")?.saturating_sub(dumps[at - 1].get("finalTick")))
}

/// Whether the counts leave out those of the dump before. `simTicks` is the time since the last reset.
fn was_reset(dumps: &[Dump<'_>], at: usize) -> bool {
    let counted = dumps[at].get("simTicks");
    let is_less = counted < dumps[at - 1].get("simTicks");
    at == 1 || elapsed(dumps, at).map_or(is_less, |elapsed| counted <= elapsed)
}

fn chosen_dump(dumps: &[Dump<'_>], choice: &Choice) -> Result<usize, String> {
    let last = dumps.len() - 1;
    match choice.dump {
        Some(number) if number as usize > last => return Err(format!("it has only {last} dumps")),
        Some(number) => return Ok(number as usize),
        None => {}
    }
    let has_time = |&at: &usize| {
        let [before, counted] = [at - 1, at].map(|at| dumps[at].get("simTicks"));
        elapsed(dumps, at).map_or(counted != 0 && counted != before, |elapsed| elapsed > 0)
    };
    let at = (1..=last).rfind(has_time).unwrap_or(last);
    if at > 1 && elapsed(dumps, at).is_some_and(|elapsed| dumps[at].get("simTicks") < elapsed) {
        return Err(format!(
            "the statistics were reset between dumps {} and {at}, so the counts may be of a part of \
             the point; if the point starts at that reset, give --dump {at}",
            at - 1
        ));
    }
    Ok(at)
}

/// A processor, with its instructions and cycles.
type Work<'a> = (&'a str, [u64; 2]);

/// Of each processor that committed an instruction since the dump before.
fn work<'a>(dumps: &'a [Dump<'_>], at: usize) -> Result<Vec<Work<'a>>, String> {
    let (before, mut ran) = (&dumps[if was_reset(dumps, at) { 0 } else { at - 1 }], Vec::new());
    for cpu in dumps[at].processors() {
        let ([instructions, cycles], earlier) = (dumps[at].counts(cpu), before.counts(cpu));
        let counts = instructions.checked_sub(earlier[0]).zip(cycles.checked_sub(earlier[1]));
        let counts = counts.ok_or(format!("the counters of {cpu} run backwards in dump {at}"))?;
        if counts.0 > 0 {
            ran.push((cpu, counts.into()));
        }
    }
    Ok(ran)
}

/// The counts of the one processor that matters; or else the fault, and what follows it in a message.
fn chosen_work(
    mut ran: Vec<Work<'_>>,
    dump: &Dump<'_>,
    choice: &Choice,
) -> Result<[u64; 2], (String, String)> {
    let is_chosen = |cpu: &str| choice.cpu.as_ref().is_none_or(|chosen| chosen == cpu);
    ran.retain(|(cpu, _)| is_chosen(cpu));
    let most = ran.iter().map(|(_, [instructions, _])| *instructions).max().unwrap_or(0);
    ran.retain(|&(_, [instructions, _])| {
        instructions > HANDFUL || instructions as f64 >= LENGTH_TOLERANCE * most as f64
    });
    if let [(_, counts)] = ran[..] {
        return Ok(counts);
    }
    if !ran.is_empty() {
        let names = Vec::from_iter(ran.iter().map(|(cpu, _)| *cpu)).join(", ");
        return Err(("several processors ran".into(), format!("; choose with --cpu from {names}")));
    }
    let chosen = Vec::from_iter(dump.processors().filter(|cpu| is_chosen(cpu)));
    let name = choice.cpu.as_ref().map_or(String::new(), |cpu| format!(" {cpu}"));
    let is_unread = |cpu: &&&str| dump.committed(cpu).is_none() && dump.counts(cpu)[1] > 0;
    Err(match chosen.iter().find(is_unread) {
        Some(cpu) => (
            format!("{cpu} has cycles, but no known counter of committed instructions"),
            "; give the counts as a CSV".into(),
        ),
        None if chosen.is_empty() => (format!("no processor{name} has numCycles"), String::new()),
        None => (format!("no processor{name} committed an instruction"), String::new()),
    })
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
            // Some versions print counts as real numbers.
            let value = words.next()?;
            let whole = value.split_once('.').filter(|(_, rest)| rest.bytes().all(|it| it == b'0'));
            Some((name, whole.map_or(value, |(whole, _)| whole).parse().ok()?))
        });
        dumps.push(Dump(counts.collect()));
    }
    if dumps.len() == 1 {
        return Err("it holds no dump of gem5's statistics".into());
    }
    if text.matches(END).count() >= dumps.len() {
        return Err("a dump ends that has no beginning".into());
    }
    Ok(dumps)
}

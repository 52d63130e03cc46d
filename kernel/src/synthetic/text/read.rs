//! From text to a profile. People edit it, so every fault is named with its line.

use super::{QUOTES, VERSION, blocks, class, number, probability};
use crate::config::{Config, Key, parse_count, unknown_name};
use crate::error::{Error, Result, ensure, error, message};
use crate::storage;
use crate::synthetic::distribution::{BINS, Distribution, MORE, bin};
use crate::synthetic::profile::{Profile, TRAFFIC, push_phase};
use crate::synthetic::workload::{Operand, Workload, check_sum};
use alloc::vec::Vec;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Top,
    Phase,
    Traffic,
    Machine,
    /// Of this phase.
    Blocks(usize),
}

struct Reader<'a> {
    profile: Profile,
    section: Section,
    /// The keys of this section so far.
    keys: Vec<&'a str>,
    is_in_code: bool,
}

/// The lines that say something, without comments, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(|line| {
        let mut is_quoted = false;
        let comment = line.find(|letter| {
            is_quoted ^= letter == '"';
            letter == '#' && !is_quoted
        });
        line[..comment.unwrap_or(line.len())].trim()
    });
    (1..).zip(lines).filter(|(_, line)| !line.is_empty())
}

fn setting(line: &str) -> Option<(&str, &str)> {
    line.split_once('=').map(|(key, value)| (key.trim(), value.trim()))
}

fn unquoted(value: &str) -> &str {
    value.trim_matches(['"', '\''])
}

impl Profile {
    /// Whether a file that starts with this text is a profile.
    pub fn is_start_of(text: &str) -> bool {
        lines(text)
            .next()
            .and_then(|(_, line)| setting(line))
            .is_some_and(|(key, _)| key == "profile")
    }

    /// Reads the text of a `.profile` file. What it leaves out is as in the [`typical`](Self::typical)
    /// workload.
    pub fn parse(text: &str) -> Result<Self> {
        ensure!(
            Self::is_start_of(text),
            Mismatch,
            "a profile starts with the line 'profile = {VERSION}'"
        );
        let mut reader = Reader {
            profile: Self::default(),
            section: Section::Top,
            keys: Vec::new(),
            is_in_code: false,
        };
        for (number, line) in lines(text) {
            reader.line(line).map_err(|cause| {
                Error::new(cause.kind(), format_args!("line {number}: {cause}"))
            })?;
        }
        ensure!(!reader.is_in_code, Mismatch, "the profile is cut short inside its blocks");
        let mut profile = reader.profile;
        if profile.phases.is_empty() {
            profile.phases = Self::typical()?.phases;
        }
        for (number, phase) in (1..).zip(&profile.phases) {
            check_sum(
                &message(format_args!("the shares under mix in phase {number}")),
                phase.parameters.mix().iter().sum(),
            )?;
        }
        check_sum(
            "the shares of the phases",
            profile.phases.iter().map(|phase| phase.share).sum(),
        )?;
        Ok(profile)
    }
}

impl<'a> Reader<'a> {
    fn line(&mut self, line: &'a str) -> Result<()> {
        if let (true, Section::Blocks(phase)) = (self.is_in_code, self.section) {
            self.is_in_code = line != QUOTES;
            let graph = &mut self.profile.phases[phase].graph;
            return if self.is_in_code { blocks::read(graph, line) } else { blocks::check(graph) };
        }
        if line.starts_with('[') {
            return self.begin(line.trim_matches(['[', ']', ' ']));
        }
        let (key, value) = setting(line)
            .ok_or_else(|| error!(InvalidArgument, "expected KEY = VALUE, not '{line:.60}'"))?;
        ensure!(!self.keys.contains(&key), InvalidArgument, "{key:.60} is given twice");
        storage::push(&mut self.keys, key)?;
        let profile = &mut self.profile;
        match (self.section, key) {
            (Section::Top, "profile") => {
                let version: u64 = number(value, "a version")?;
                ensure!(
                    version == VERSION,
                    Mismatch,
                    "the profile has version {version}, and this Skipstone reads {VERSION}"
                );
            }
            (Section::Top, "instructions") => profile.instructions = parse_count(unquoted(value))?,
            (Section::Top, "warnings") => {
                value
                    .split('"')
                    .skip(1)
                    .step_by(2)
                    .try_for_each(|warning| profile.add_warning(warning))?;
            }
            (Section::Top, _) => {
                return Err(error!(
                    UnknownName,
                    "unknown key '{key:.60}'; those of a workload go under [[phase]]"
                ));
            }
            (Section::Phase, _) => {
                profile.phases.last_mut().map_or(Ok(()), |phase| set(phase, key, value))?
            }
            (Section::Traffic, _) => {
                let metric = TRAFFIC.iter().position(|&name| name == key);
                let metric = metric.ok_or_else(|| unknown_name("metric", key, TRAFFIC.iter()))?;
                profile.traffic[metric] = Some(distribution(key, value)?);
            }
            (Section::Machine, _) => {
                let machine = profile.machine.get_or_insert_default();
                match key {
                    "base" => machine.apply_preset(unquoted(value))?,
                    _ => machine.set(key, unquoted(value))?,
                }
                ensure!(
                    *machine == machine.machine_alone(),
                    InvalidArgument,
                    "{key} is not a key of the machine"
                );
            }
            (Section::Blocks(_), "phase") => {
                let phase = number::<usize>(value, "the number of a phase")?.wrapping_sub(1);
                ensure!(
                    phase < profile.phases.len(),
                    InvalidArgument,
                    "there is no phase {value} above"
                );
                self.section = Section::Blocks(phase);
            }
            (Section::Blocks(phase), "checksum") => {
                profile.phases[phase].graph_checksum = number(value, "a checksum")?
            }
            (Section::Blocks(phase), "code") => {
                ensure!(
                    value == QUOTES,
                    InvalidArgument,
                    "the code starts on the line after {QUOTES}"
                );
                ensure!(
                    profile.phases[phase].graph.blocks.is_empty(),
                    InvalidArgument,
                    "this phase has blocks already"
                );
                self.is_in_code = true;
            }
            (Section::Blocks(_), _) => {
                return Err(unknown_name("key", key, ["phase", "checksum", "code"].iter()));
            }
        }
        Ok(())
    }

    fn begin(&mut self, name: &str) -> Result<()> {
        let phases = &mut self.profile.phases;
        self.keys.clear();
        self.section = match name {
            "phase" => {
                push_phase(phases, Workload { share: 1.0, ..Workload::default() })?;
                Section::Phase
            }
            "traffic" => Section::Traffic,
            "machine" => Section::Machine,
            "blocks" => {
                ensure!(!phases.is_empty(), InvalidArgument, "blocks come after their phase");
                Section::Blocks(0)
            }
            _ => {
                return Err(unknown_name(
                    "section",
                    name,
                    ["phase", "traffic", "machine", "blocks"].iter(),
                ));
            }
        };
        Ok(())
    }
}

fn set(phase: &mut Workload, key: &str, value: &str) -> Result<()> {
    if let Some(operand) = key.strip_prefix("age.") {
        let (name, place) = operand.split_once('.').unwrap_or((operand, ""));
        let place = ["1", "2", "3", "4"].iter().position(|&known| known == place);
        let place = place.ok_or_else(|| {
            error!(UnknownName, "expected age.CLASS.1 to age.CLASS.4, not '{key:.60}'")
        })?;
        return storage::push(
            &mut phase.operands,
            Operand { class: class(name)?, place, ages: distribution(key, value)? },
        );
    }
    match key {
        "share" => phase.share = probability(value)?,
        "memory_age" => phase.memory_ages = Some(distribution(key, value)?),
        _ => {
            let name = message(format_args!("workload.{key}"));
            if Config::default().get(&name).is_err() {
                return Err(unknown_name(
                    "key",
                    &name,
                    Key::all().filter(|key| key.describes_workload()),
                ));
            }
            phase.parameters.0.set(&name, unquoted(value))?;
        }
    }
    Ok(())
}

/// Such as `{ 1 = 0.6, 20 = 0.3, more = 0.1 }`.
fn distribution(key: &str, value: &str) -> Result<Distribution> {
    let misshapen =
        || error!(InvalidArgument, "{key} needs the form {{ 1 = 0.6, 2 = 0.4 }}, on one line");
    let entries =
        value.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')).ok_or_else(misshapen)?;
    let mut shares = [0.0; BINS];
    for entry in entries.split(',').filter(|entry| !entry.trim().is_empty()) {
        let (value, share) = setting(entry).ok_or_else(misshapen)?;
        let bin =
            if value == "more" { MORE } else { bin(number(value, "a whole number, or more")?) };
        shares[bin] += probability::<f64>(share)?;
    }
    check_sum(&message(format_args!("the shares of {key}")), shares.iter().sum())?;
    Ok(shares)
}

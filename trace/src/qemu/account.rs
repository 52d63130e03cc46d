//! What a run says of its processes and threads: which was measured, and what was left out.

use super::channel::Refusal;
use super::emulator;
use super::executable::Executable;
use super::invocation::{Invocation, Region};
use super::process::{End, Ended, Rank};
use super::spool::Spool;
use crate::helpers::{self, share};
use crate::isa::InstructionSet;
use skipstone_files::{Error, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

/// A warning names at most so many programs that were left out.
const MOST_NAMES: usize = 5;

#[derive(Default)]
pub(super) struct Account {
    /// Forked processes that are followed, and calls of `exec` that are.
    pub(super) children: u32,
    pub(super) execs: u32,
    /// We ended the program.
    pub(super) is_cut: bool,
    /// By the processes that have ended.
    forks: u32,
    first_pid: Option<u32>,
    /// By program, the processes that ran it and their instructions.
    programs: BTreeMap<String, (u32, u64)>,
    /// The rank and the program of the best that could have been chosen.
    busiest: (Rank, String),
    mishaps: BTreeSet<String>,
}

impl Account {
    /// Whether a child has been forked that is not followed yet.
    pub(super) fn awaits_a_child(&self) -> bool {
        self.forks > self.children
    }

    pub(super) fn begin(&mut self, pid: u32) {
        self.first_pid = Some(pid);
    }

    pub(super) fn enter(&mut self, ended: &Ended, forks: u32, is_candidate: bool) {
        let name = ended.executable.name();
        self.forks += forks;
        if is_candidate && ended.rank() > self.busiest.0 {
            self.busiest = (ended.rank(), name.clone());
        }
        self.mishaps.extend(mishap(ended).map(|mishap| format!("a process of {name} {mishap}")));
        let (processes, instructions) = self.programs.entry(name).or_default();
        *processes += 1;
        *instructions += ended.instructions;
    }

    /// The stream that the sink still lacks, and the warnings; or why there is no result.
    pub(super) fn conclude(
        mut self,
        program: &Invocation,
        first: &Executable,
        status: ExitStatus,
        winner: Option<Ended>,
    ) -> Result<(Option<Spool>, Vec<String>)> {
        let given = program.name.to_string_lossy();
        let all: u64 = self.programs.values().map(|program| program.1).sum();
        let is_stopped = winner.as_ref().is_some_and(|it| matches!(it.end, End::Stopped(_)));
        if let Some(signal) = status.signal().filter(|_| !is_stopped) {
            return Err(Error::new(format!("{given} {}", killed(signal, all))));
        }
        if all == 0 && !is_stopped {
            let cause = emulator::without_plugins(first.target, status);
            return Err(Error::new(format!("{given} {cause}")));
        }
        let Some(mut winner) = winner else {
            let wanted = program.process.clone().unwrap_or_default();
            let names = Vec::from_iter(self.programs.into_keys()).join(", ");
            let wanted = wanted.display();
            return Err(Error::new(format!("no process ran {wanted}; {given} ran {names}")));
        };
        let name = winner.executable.name();
        let is_one_of_many = self.children + self.execs != 0;
        let subject = if is_one_of_many { &name } else { given.as_ref() };
        let refused = |cause| Error::new(format!("{subject} {cause}"));
        let hint = if is_one_of_many { "; --process NAME measures another process" } else { "" };
        mishap(&winner).map_or(Ok(()), |mishap| Err(refused(mishap + hint)))?;
        let mut warnings = Vec::new();
        if is_one_of_many {
            warnings.extend(self.choice(&winner, all));
        } else if first.is_script() {
            warnings.push(format!("{given} is a script; the figures are those of {name}"));
        }
        warnings.extend(
            region(&winner, &program.region, self.is_cut).map_err(|cause| refused(cause + hint))?,
        );
        if self.is_cut {
            warnings.push("the program was stopped once the stream had its length, so its output is incomplete".into());
        }
        warnings.extend(helpers(&winner, program.is_main_thread_only).map_err(refused)?);
        if let End::Whole(code @ 1..) = winner.end
            && Some(winner.pid) != self.first_pid
        {
            warnings.push(format!("{name} exited with status {code}"));
        }
        if let Some(code) = status.code().filter(|&code| code != 0) {
            warnings.push(format!("the program exited with status {code}"));
        }
        if self.awaits_a_child() && !self.is_cut {
            let lost = self.forks - self.children;
            warnings
                .push(format!("{lost} fork(s) failed, or made a child that could not be followed"));
        }
        warnings.extend(self.mishaps);
        warnings.append(&mut winner.warnings);
        Ok((winner.spool, warnings))
    }

    /// Names the process that is measured, and those that are not.
    fn choice(&mut self, winner: &Ended, all: u64) -> Vec<String> {
        let name = winner.executable.name();
        self.programs.entry(name.clone()).and_modify(|(processes, instructions)| {
            *processes -= 1;
            *instructions -= winner.instructions;
        });
        let mut others = Vec::from_iter(self.programs.iter().filter(|(_, sums)| sums.0 != 0));
        others.sort_by_key(|(_, sums)| std::cmp::Reverse(sums.1));
        let describe = |&(other, &(processes, instructions)): &(&String, &(u32, u64))| {
            let more = if *other == name { " more" } else { "" };
            match processes {
                1 if more.is_empty() => format!("{other} ({instructions})"),
                _ => format!("{other} ({instructions} in {processes}{more} process(es))"),
            }
        };
        let mut list = Vec::from_iter(others.iter().take(MOST_NAMES).map(describe));
        if others.len() > MOST_NAMES {
            list.push(format!("{} more program(s)", others.len() - MOST_NAMES));
        }
        let mut warnings = vec![format!(
            "only the process {name} is measured, which ran {}; the program forked {} time(s) and \
             called exec {} time(s), and left out are {}",
            share(winner.instructions, all),
            self.forks,
            self.execs,
            list.join(", ")
        )];
        let (most, busiest) = &self.busiest;
        if *most > winner.rank() {
            warnings.push(format!(
                "{name} was chosen for its long lead, but a process of {busiest} went on to run \
                 more instructions; --process {busiest} picks that program"
            ));
        }
        warnings
    }
}

/// The rest of a sentence about a process whose stream is not that of a whole run.
fn mishap(ended: &Ended) -> Option<String> {
    Some(match &ended.end {
        End::Whole(_) | End::Cut => return None,
        End::Stopped(Refusal::TooManyThreads) => "started more than 512 threads and was stopped; \
            each needs a core, and a mesh has at most 512"
            .into(),
        End::Stopped(Refusal::Overflow) => "ran a block too large for the plugin's buffers".into(),
        End::Stopped(Refusal::NoRegisters) => "runs under a QEMU that does not show its registers, \
            which points need; `skipstone setup --source FILE` builds one from a release from 9.0 on"
            .into(),
        End::Escaped(cause) => format!(
            "replaced itself with another program (exec), which ran without being simulated: {cause}"
        ),
        End::Killed if ended.instructions == 0 => {
            "was killed at its start, or QEMU could not run it".into()
        }
        End::Killed => "was killed by a signal".into(),
        End::Running => "was still running, idle, after the program's end".into(),
    })
}

/// A warning about what part of a process is the stream, or the rest of a sentence that says why none is.
fn region(
    ended: &Ended,
    wanted: &Region,
    is_cut: bool,
) -> std::result::Result<Option<String>, String> {
    let whole = "the whole process is measured";
    Ok(match (&ended.region, wanted, ended.begins) {
        (Some(region), ..) => {
            Some(region.conclude(&ended.executable.real_path, ended.helpers, is_cut)?)
        }
        (None, Region::AsMarked, 0) => (ended.executable.has_markers()).then(|| {
            format!("{whole}: its main thread ran no marker that begins a region of interest")
        }),
        (None, Region::AsMarked, begins) => Some(format!(
            "{whole}, though it ran {begins} marker(s) of a region of interest that were not found in its own file; --markers on heeds them"
        )),
        (None, _, 0) => None,
        (None, ..) => Some(format!("{whole}, without regard to its markers")),
    })
}

/// A warning about threads that were not streamed, or the rest of a sentence that refuses them.
fn helpers(
    ended: &Ended,
    is_main_thread_only: bool,
) -> std::result::Result<Option<String>, String> {
    let Ended { helpers, helper_instructions, instructions, .. } = *ended;
    if is_main_thread_only || helpers::are_idle(helper_instructions, instructions) {
        return Ok(
            (helpers != 0).then(|| helpers::left_out(helpers, helper_instructions, instructions))
        );
    }
    let share = share(helper_instructions, instructions);
    let other_way = match ended.executable.target.set {
        InstructionSet::X86 if ended.region.is_some() || ended.executable.has_markers() => {
            "all threads need a multicore machine, such as --machine mesh, which takes no --roi and needs --markers off"
        }
        InstructionSet::X86 => "all threads need a multicore machine, such as --machine mesh",
        _ => "only programs for x86-64 can have all their threads simulated",
    };
    Err(format!(
        "started a second thread, and ran {share} outside its main thread; --thread main measures \
         that one alone, and {other_way}"
    ))
}

fn killed(signal: i32, instructions: u64) -> String {
    let name = match signal {
        libc::SIGSEGV => "segmentation fault",
        libc::SIGABRT => "abort",
        libc::SIGILL => "illegal instruction",
        libc::SIGFPE => "arithmetic error",
        libc::SIGBUS => "bus error",
        libc::SIGPIPE => "closed pipe",
        libc::SIGINT => "interrupt",
        _ => "sent to it",
    };
    let hint = match signal {
        libc::SIGILL => "; if it needs a newer processor, set QEMU_CPU=max",
        _ => "",
    };
    format!(
        "was killed by signal {signal} ({name}) after {instructions} or more instructions{hint}"
    )
}

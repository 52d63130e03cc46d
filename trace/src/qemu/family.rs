//! All the processes of a program, and the choice of the one that the sink gets.
//!
//! The program runs once, and which process is the busiest is known only at its end. So streams are
//! spooled, and the winner's is replayed. A process that has run long enough is chosen at once and
//! goes straight to the sink: that keeps a plain program fast, and the spools small.

use super::account::Account;
use super::capture::Capturer;
use super::channel::{self, Channel};
use super::emulator;
use super::executable::{self, Executable};
use super::invocation::{Invocation, Region};
use super::launch::{self, Start};
use super::lobby::{Exec, Lobby, Request};
use super::naming::{Library, Namer};
use super::process::{End, Ended, Process};
use super::region::{Divider, Search};
use super::spool::Spool;
use crate::isa::InstructionSet;
use crate::sink::Sink;
use skipstone_files::{Error, Result};
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

const PLUGIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/plugin.so"));

/// The instructions after which a program that has started no other is chosen, if nothing in its
/// file suggests that it will, and if something does. The second covers an interpreter's start.
const LEAD_OF_PLAIN_PROGRAM: u64 = 5_000_000;
const LEAD_OF_POSSIBLE_WRAPPER: u64 = 150_000_000;
/// The least lead for live points. Most early units are dropped again, and waiting until that is known
/// spares writing their warm state.
const LEAD_FOR_POINTS: u64 = 1_000_000_000;
/// The instructions after which any process is chosen.
const LEAD: u64 = 4_000_000_000;
/// How often to look for processes that were killed.
const ROLL_CALL: Duration = Duration::from_millis(20);
const SHORTEST_REST: Duration = Duration::from_micros(100);
const LONGEST_REST: Duration = Duration::from_millis(1);
/// Processes that outlive the first are followed while one is busy, or runs so many instructions in
/// this time.
const GRACE: (u64, Duration) = (2_000_000, Duration::from_secs(1));

/// Kills QEMU if the run is abandoned.
struct Emulator(Child);

impl Drop for Emulator {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(super) struct Family<'a> {
    program: &'a Invocation,
    sink: &'a mut dyn Sink,
    lobby: Lobby,
    /// What each process runs, by its number.
    executables: Vec<Rc<Executable>>,
    running: Vec<Process>,
    /// The best that has ended, or the one that was chosen.
    winner: Option<Ended>,
    is_chosen: bool,
    first_lead: u64,
    /// For a region that is a function.
    search: Option<Rc<Search>>,
    library: Rc<Library>,
    account: Account,
}

impl<'a> Family<'a> {
    pub(super) fn new(program: &'a Invocation, sink: &'a mut dyn Sink) -> Self {
        Self {
            program,
            sink,
            lobby: Lobby::open(),
            executables: Vec::new(),
            running: Vec::new(),
            winner: None,
            is_chosen: false,
            first_lead: LEAD,
            search: match &program.region {
                Region::Function(name) => Some(Rc::new(Search::new(name))),
                _ => None,
            },
            library: Rc::default(),
            account: Account::default(),
        }
    }

    /// Runs the program to its end, and returns the warnings.
    pub(super) fn run(mut self, output: Stdio) -> Result<Vec<String>> {
        let mut emulator = self.start(output)?;
        let status = self.follow(&mut emulator.0)?;
        let first = &self.executables[0];
        let (spool, warnings) = self.account.conclude(self.program, first, status, self.winner)?;
        spool
            .map_or(Ok(()), |spool| spool.replay(self.sink, self.program.shots.as_deref(), true))?;
        Ok(warnings)
    }

    fn start(&mut self, output: Stdio) -> Result<Emulator> {
        let Invocation { name, arguments, process, .. } = self.program;
        let executable = executable::inspect(name)?;
        if process.is_none() && !executable.is_script() {
            let is_plain = !executable.may_start_others();
            self.first_lead =
                if is_plain { LEAD_OF_PLAIN_PROGRAM } else { LEAD_OF_POSSIBLE_WRAPPER };
        }
        let channel = self.channel(PLUGIN)?;
        let start = Start {
            name,
            is_stack_unlimited: channel::is_stack_unlimited(),
            has_variable: &|variable| std::env::var_os(variable).is_some(),
        };
        let emulator = emulator::find(executable.target);
        let mut command = Command::new(&emulator);
        command.args(self.arguments(&executable, &start, &channel)).args(arguments).stdout(output);
        channel.attach(&mut command);
        let child = command.spawn().map_err(|cause| emulator::unstarted(&emulator, &cause))?;
        self.account.begin(child.id());
        self.add(child.id(), Rc::new(executable), channel);
        Ok(Emulator(child))
    }

    fn channel(&self, plugin: &[u8]) -> Result<Channel> {
        let channel = Channel::new(plugin, self.program.shots.is_some()).map_err(failed)?;
        Ok(channel.with_mappings(self.search.is_some() || self.program.has_names))
    }

    /// For a new process, unless all of it is the stream.
    fn divider(&self, executable: &Executable) -> Option<Divider> {
        match &self.program.region {
            _ if !self.may_choose(executable) => None,
            Region::Whole => None,
            Region::AsMarked => executable.has_markers().then(|| Divider::by_markers(true)),
            Region::Markers => Some(Divider::by_markers(false)),
            Region::Function(_) => self.search.clone().map(Divider::by_function),
        }
    }

    /// For the QEMU of the next process.
    fn arguments(
        &self,
        executable: &Executable,
        start: &Start<'_>,
        channel: &Channel,
    ) -> Vec<OsString> {
        let takes_threads = self.sink.takes_threads()
            && self.program.shots.is_none()
            && executable.target.set == InstructionSet::X86
            && !self.program.is_main_thread_only
            && self.may_choose(executable)
            && self.divider(executable).is_none();
        let plugin =
            channel.plugin_option(self.executables.len(), takes_threads, &self.lobby.address);
        launch::arguments(executable, start, plugin, self.program.shots.is_some())
    }

    fn may_choose(&self, executable: &Executable) -> bool {
        self.program.process.as_ref().is_none_or(|name| executable.is_called(name))
    }

    fn add(&mut self, pid: u32, executable: Rc<Executable>, channel: Channel) {
        let (number, region) = (self.executables.len(), self.divider(&executable));
        let mut process = Process::new(number, pid, executable.clone(), channel, region);
        let set = executable.target.set;
        process.capturer = self.program.shots.clone().map(|shots| Capturer::new(shots, set));
        if self.is_chosen || !self.may_choose(&executable) {
            process.spool.iter_mut().for_each(Spool::discard);
        } else if self.program.has_names {
            process.blocks.namer = Some(Namer::new(self.library.clone()));
        }
        self.executables.push(executable);
        self.running.push(process);
    }

    /// Takes every stream to its end. Returns how the first process ended.
    fn follow(&mut self, first: &mut Child) -> Result<ExitStatus> {
        let (mut called, mut rest) = (Instant::now(), SHORTEST_REST);
        let mut grace = None::<(Instant, Vec<(usize, u64)>)>;
        while !self.running.is_empty() || self.account.awaits_a_child() {
            let is_alone = self.is_alone();
            while !is_alone && let Some(request) = self.lobby.next_request() {
                self.answer(request);
            }
            let is_roll_call = called.elapsed() >= ROLL_CALL;
            let is_busy = self.take_turns(is_alone, is_roll_call)?;
            self.choose_early(is_alone)?;
            if self.is_pointless() {
                return self.cut_short(first);
            }
            if is_roll_call {
                called = Instant::now();
                let has_ended = first.try_wait().map_err(failed)?.is_some();
                if has_ended && grace.as_ref().is_none_or(|(since, _)| since.elapsed() >= GRACE.1) {
                    if grace.is_some_and(|(_, before)| !self.has_worked_since(&before)) {
                        break;
                    }
                    grace = Some((called, self.progress().collect()));
                }
            }
            if is_busy || is_alone {
                rest = SHORTEST_REST;
            } else {
                std::thread::sleep(rest);
                rest = LONGEST_REST.min(rest * 2);
            }
        }
        while let Some(process) = self.running.pop() {
            self.retire(process, Some(End::Running))?;
        }
        first.wait().map_err(failed)
    }

    /// Whether the rest of the run could change nothing: the sink has all that it wants of a process
    /// that is still running, or the only process lacks the function.
    fn is_pointless(&self) -> bool {
        let is_hopeless =
            |process: &Process| process.region.as_ref().is_some_and(Divider::is_hopeless);
        let is_plain = self.first_lead == LEAD_OF_PLAIN_PROGRAM && self.is_alone();
        (self.sink.is_satisfied() && self.running.iter().any(|process| process.spool.is_none()))
            || (is_plain && self.running.iter().any(is_hopeless))
    }

    /// Ends every process, the oldest first, so that no wrapper goes on to its next command.
    fn cut_short(&mut self, first: &mut Child) -> Result<ExitStatus> {
        for process in self.running.iter().filter(|process| process.is_alive()) {
            let pid = rustix::process::Pid::from_raw(process.pid as i32);
            let _ =
                pid.map(|pid| rustix::process::kill_process(pid, rustix::process::Signal::KILL));
        }
        let _ = first.kill();
        self.account.is_cut = true;
        while let Some(process) = self.running.pop() {
            self.retire(process, Some(End::Cut))?;
        }
        first.wait().map(|_| ExitStatus::default()).map_err(failed)
    }

    /// Whether the first process has neither forked nor tried to call `exec`.
    fn is_alone(&self) -> bool {
        let is_quiet = |first: &Process| first.channel.forks() == 0 && !first.channel.in_exec();
        self.executables.len() == 1 && self.running.first().is_some_and(is_quiet)
    }

    /// The number and the instructions of each running process.
    fn progress(&self) -> impl Iterator<Item = (usize, u64)> {
        self.running.iter().map(|process| (process.number, process.instructions(self.sink)))
    }

    fn has_worked_since(&self, before: &[(usize, u64)]) -> bool {
        self.running.iter().any(Process::is_busy)
            || self.progress().any(|(number, now)| {
                let then = before.iter().find(|then| then.0 == number).map_or(0, |then| then.1);
                now >= then + GRACE.0
            })
    }

    /// Returns whether any process had something to say.
    fn take_turns(&mut self, may_wait: bool, is_roll_call: bool) -> Result<bool> {
        let mut is_busy = false;
        for index in (0..self.running.len()).rev() {
            let process = &mut self.running[index];
            let is_dead = is_roll_call && !process.is_alive();
            let has_taken = process.take_turn(may_wait, self.sink)?;
            if process.is_complete || (is_dead && !has_taken) {
                let process = self.running.remove(index);
                self.retire(process, None)?;
            }
            is_busy |= has_taken;
        }
        Ok(is_busy)
    }

    fn choose_early(&mut self, was_alone: bool) -> Result<()> {
        let lead = if was_alone && self.is_alone() { self.first_lead } else { LEAD };
        let waits = self.program.shots.as_ref().is_some_and(|shots| shots.drops_units());
        let lead = lead.max(if waits { LEAD_FOR_POINTS } else { 0 });
        let best = self.winner.as_ref().map(Ended::rank);
        let leads = |process: &&mut Process| {
            // Another process may have the region, or its markers may never run.
            let is_in_doubt = process.region.as_ref().is_some_and(|region| !region.is_found());
            process.spool.as_ref().is_some_and(Spool::is_kept)
                && process.instructions(self.sink) > if is_in_doubt { LEAD } else { lead }
                && Some(process.rank(self.sink)) > best
        };
        let leader = self.running.iter_mut().find(leads);
        let Some(spool) = leader.and_then(|leader| leader.spool.take()) else { return Ok(()) };
        (self.is_chosen, self.winner) = (true, None);
        self.running.iter_mut().flat_map(|other| &mut other.spool).for_each(Spool::discard);
        spool.replay(self.sink, self.program.shots.as_deref(), false)
    }

    /// `unfinished` is the end of a process that has not come to its own.
    fn retire(&mut self, process: Process, unfinished: Option<End>) -> Result<()> {
        let is_running = unfinished.is_some();
        let forks = process.channel.forks();
        let ended = process.finish(unfinished, self.sink)?;
        // A stream without an end gives no result, so it must not displace one that does.
        let is_candidate =
            self.may_choose(&ended.executable) && !(is_running && self.winner.is_some());
        self.account.enter(&ended, forks, is_candidate);
        let is_best = self.winner.as_ref().is_none_or(|best| ended.rank() > best.rank());
        if ended.spool.as_ref().is_none_or(|spool| spool.is_kept() && is_candidate && is_best) {
            self.winner = Some(ended);
        }
        Ok(())
    }

    fn answer(&mut self, request: Request) {
        let Some(origin) = self.executables.get(request.origin).cloned() else { return };
        let Some(exec) = &request.exec else {
            // Without a channel, as when descriptors run out, the child counts as lost.
            if let Ok(channel) = self.channel(&[]) {
                let reply = format!("{}:{}", self.executables.len(), channel.descriptor());
                self.add(request.pid, origin, channel);
                self.account.children += 1;
                request.reply(&[reply.into()]);
            }
            return;
        };
        let prepared = self.prepare(request.pid, &origin, exec);
        let caller = self.running.iter_mut().find(|process| process.number == request.origin);
        let Some(caller) = caller else { return };
        match prepared {
            Ok((executable, channel, words)) => {
                caller.is_replaced = true;
                self.add(request.pid, Rc::new(executable), channel);
                self.account.execs += 1;
                request.reply(&words);
            }
            Err(cause) => caller.obstacle = Some(cause.to_string()),
        }
    }

    /// The new program of an `exec`, its channel, and the command that runs it.
    fn prepare(
        &self,
        pid: u32,
        caller: &Executable,
        exec: &Exec,
    ) -> Result<(Executable, Channel, Vec<OsString>)> {
        let executable = executable::inspect_for(pid, caller, Path::new(&exec.path))?;
        let emulator = executable::locate(Path::new(&emulator::find(executable.target)))?;
        let emulator = std::path::absolute(emulator).map_err(failed)?;
        let channel = self.channel(PLUGIN)?;
        let start = Start {
            name: &exec.name,
            is_stack_unlimited: exec.is_stack_unlimited,
            has_variable: &|wanted: &OsStr| exec.variables.iter().any(|name| name == wanted),
        };
        let mut words = self.arguments(&executable, &start, &channel);
        words.insert(0, emulator.into());
        Ok((executable, channel, words))
    }
}

fn failed(cause: std::io::Error) -> Error {
    Error::new(format!("cannot talk to QEMU: {cause}"))
}

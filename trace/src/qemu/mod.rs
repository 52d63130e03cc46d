//! Running a Linux program under user-mode QEMU with our plugin.

mod blocks;
mod channel;
mod elf;
mod emulator;
mod executable;
mod outline;
mod target;
mod threads;

use crate::isa::InstructionSet;
use crate::sink::Sink;
use blocks::Blocks;
use channel::{Channel, Refusal, SystemCall};
use executable::Executable;
use skipstone_files::{Error, Result};
use std::ffi::{OsStr, OsString};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use target::Target;
use threads::Threads;

const PLUGIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/plugin.so"));

/// An unmodified Linux program for x86-64, RV64GC or AArch64, with its arguments. One for x86-64 may
/// start threads, if the sink [takes them](Sink::takes_threads).
#[derive(Debug)]
pub struct Program {
    name: OsString,
    arguments: Vec<OsString>,
    output: Option<Stdio>,
    process: Option<OsString>,
    is_main_thread_only: bool,
}

/// Kills QEMU if the run is abandoned.
struct Emulator(Child);

impl Drop for Emulator {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Program {
    /// The program `name`, looked up on `PATH` as a shell would.
    pub fn new(name: impl AsRef<OsStr>, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        let arguments =
            arguments.into_iter().map(|argument| argument.as_ref().to_owned()).collect();
        Self {
            name: name.as_ref().to_owned(),
            arguments,
            output: None,
            process: None,
            is_main_thread_only: false,
        }
    }

    /// Sends the program's standard output here, and not to this process's.
    #[must_use]
    pub fn with_output(self, output: Stdio) -> Self {
        Self { output: Some(output), ..self }
    }

    /// Follows the process that runs the program of this base name, and not the busiest.
    #[must_use]
    pub fn with_process(self, name: Option<OsString>) -> Self {
        Self { process: name, ..self }
    }

    /// Whether to stream the main thread alone, however busy the others are.
    #[must_use]
    pub fn with_main_thread_only(self, is_main_thread_only: bool) -> Self {
        Self { is_main_thread_only, ..self }
    }

    /// Runs the program to its end. Returns warnings about what the stream leaves out.
    pub fn stream(self, sink: &mut dyn Sink) -> Result<Vec<String>> {
        let name = self.name.to_string_lossy().into_owned();
        let failed = |cause: io::Error| Error::new(format!("cannot talk to QEMU: {cause}"));
        let executable = executable::inspect(&self.name)?;
        let target = executable.target;
        let mut channel = Channel::new(PLUGIN).map_err(failed)?;
        let takes_threads =
            sink.takes_threads() && target.set == InstructionSet::X86 && !self.is_main_thread_only;
        let is_main_thread_only = self.is_main_thread_only;
        let mut emulator = self.start(executable, &channel, takes_threads)?;
        let mut blocks = Blocks::new(target.set);
        let (mut complete, mut threads) = (false, None::<Threads>);
        while !complete {
            let has_ended = emulator.0.try_wait().map_err(failed)?.is_some();
            let mut idle = true;
            while !complete && let Some(slot) = channel.receive() {
                let next_pc = blocks.translate(&slot, sink)?;
                match &mut threads {
                    Some(threads) => threads.take(slot.thread, &blocks, sink)?,
                    None => sink.execute(&blocks.ids, &blocks.addresses, next_pc.unwrap_or(0))?,
                }
                if slot.call != SystemCall::Other {
                    let first = || Threads::new(emulator.0.id(), sink.instructions());
                    threads.get_or_insert_with(first).take_system_call(slot.thread, slot.call)?;
                }
                (complete, idle) = (next_pc.is_none(), false);
            }
            if has_ended && idle {
                break;
            }
        }
        let status = emulator.0.wait().map_err(failed)?;
        if let Some(cause) = failure(target, &channel, status, complete, sink.instructions()) {
            return Err(Error::new(format!("{name} {cause}")));
        }
        let mut warnings = threads.map_or(Ok(Vec::new()), |threads| threads.finish(sink))?;
        let (helpers, left_out) = channel.helpers();
        if helpers != 0 {
            let all = left_out + sink.instructions();
            let share = format!(
                "{left_out} of {all} instructions ({:.2}%)",
                100.0 * left_out as f64 / all as f64
            );
            if !is_main_thread_only && left_out * 100 >= all {
                let other = match target.set {
                    InstructionSet::X86 => {
                        "all threads need a multicore machine, such as --machine mesh"
                    }
                    _ => "only programs for x86-64 can have all their threads simulated",
                };
                return Err(Error::new(format!(
                    "{name} started a second thread, and ran {share} outside its main thread; --thread main measures that one alone, and {other}"
                )));
            }
            warnings.push(format!("only the main thread is measured; {helpers} other thread(s) ran {share}, which are left out"));
        }
        if let Some(code) = status.code().filter(|&code| code != 0) {
            warnings.push(format!("the program exited with status {code}"));
        }
        if channel.forks() != 0 {
            let forks = channel.forks();
            warnings.push(format!(
                "the program forked {forks} time(s); its child processes are not simulated"
            ));
        }
        warnings.extend(blocks.warnings(sink.instructions()));
        Ok(warnings)
    }

    fn start(
        self,
        executable: Executable,
        channel: &Channel,
        takes_threads: bool,
    ) -> Result<Emulator> {
        let Executable { path, target, library_root } = executable;
        let emulator = emulator::find(target);
        let mut command = Command::new(&emulator);
        // The seed fixes the random bytes that the kernel would hand to the program at start.
        command.args(["-seed", "1", "-0"]).arg(&self.name);
        if let Some(cpu) = target.cpu.filter(|_| std::env::var_os("QEMU_CPU").is_none()) {
            command.args(["-cpu", cpu]);
        }
        // QEMU gives the program a stack as large as a finite limit, but only 8 MiB for none.
        if channel::is_stack_unlimited() && std::env::var_os("QEMU_STACK_SIZE").is_none() {
            command.args(["-s", "1024M"]);
        }
        if let Some(root) = library_root {
            command.arg("-L").arg(root);
        }
        channel.attach(&mut command, target.exec_numbers, takes_threads);
        command.arg(path).args(&self.arguments).stdout(self.output.unwrap_or_else(Stdio::inherit));
        command.spawn().map(Emulator).map_err(|cause| emulator::unstarted(&emulator, &cause))
    }
}

/// Why the stream is not that of a whole run, if it is not.
fn failure(
    target: &Target,
    channel: &Channel,
    status: ExitStatus,
    complete: bool,
    instructions: u64,
) -> Option<String> {
    Some(match (channel.refusal(), status.signal()) {
        (Some(Refusal::TooManyThreads), _) => {
            "started more than 512 threads and was stopped; each needs a core, and a mesh has at most 512".into()
        }
        (Some(Refusal::Overflow), _) => "ran a block too large for the plugin's buffers".into(),
        _ if channel.in_exec() => {
            "replaced itself with another program (exec), which ran without being simulated; \
             name that program directly"
                .into()
        }
        (_, Some(signal)) => {
            let hint = match signal {
                libc::SIGILL => "; if it needs a newer processor, set QEMU_CPU=max",
                _ => "",
            };
            format!("was killed by signal {signal} ({}) after {instructions} or more instructions{hint}", signal_name(signal))
        }
        _ if complete && instructions != 0 => return None,
        _ => emulator::without_plugins(target, status),
    })
}

fn signal_name(signal: i32) -> &'static str {
    match signal {
        libc::SIGSEGV => "segmentation fault",
        libc::SIGABRT => "abort",
        libc::SIGILL => "illegal instruction",
        libc::SIGFPE => "arithmetic error",
        libc::SIGBUS => "bus error",
        libc::SIGPIPE => "closed pipe",
        libc::SIGINT => "interrupt",
        _ => "sent to it",
    }
}

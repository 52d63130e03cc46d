//! The stream that a command reads: a trace, or a program.

use crate::arguments::SourceArguments;
use crate::destination::Destination;
use crate::machine::set_if_given;
use crate::progress::{Meter, Progress};
use crate::recognise::{is_cist, is_profile};
use crate::{Error, Result};
use skipstone_kernel::{Config, Multicore};
use skipstone_trace::{AnyTrace, Content, Foreign, Program, Recorder, Sink, Trace};
use std::sync::Mutex;

pub enum Source {
    Trace(Trace),
    Program(SourceArguments),
    /// One run of a program, kept for several passes.
    Recording(Trace),
    /// Another tool's trace, until its one pass takes it.
    Foreign(Mutex<Option<Foreign>>, Content),
    /// The same, kept for several passes.
    Converted(Trace),
}

impl Source {
    pub fn open(arguments: &SourceArguments) -> Result<Self> {
        if arguments.synthetic || arguments.trace.as_deref().is_some_and(is_profile) {
            return Err(Error::new(
                "only run, sweep and profile can use a profile or a synthetic workload",
            ));
        }
        let Some(path) = &arguments.trace else {
            return Ok(Self::Program(arguments.clone()));
        };
        if is_cist(path) {
            let name = path.display();
            return Err(Error::new(format!("{name} is a CIST, which only run and sweep can use")));
        }
        Ok(match AnyTrace::open(path, arguments.format)? {
            AnyTrace::Own(trace) => Self::Trace(trace),
            AnyTrace::Foreign(trace) => {
                let content = trace.content();
                Self::Foreign(Mutex::new(Some(trace)), content)
            }
        })
    }

    pub fn is_program(&self) -> bool {
        matches!(self, Self::Program(_))
    }

    pub fn is_foreign(&self) -> bool {
        matches!(self, Self::Foreign(..) | Self::Converted(_))
    }

    pub fn content(&self) -> Content {
        match self {
            Self::Foreign(_, content) => *content,
            _ => self.trace().map_or(Content::Instructions, Trace::content),
        }
    }

    pub fn has_timing(&self) -> bool {
        self.content() == Content::Instructions
    }

    pub fn has_fetches(&self) -> bool {
        self.content() != Content::DataReferences
    }

    /// Refuses a stream without registers and branches, on behalf of a command or flag.
    pub fn require_timing(&self, user: &str) -> Result<()> {
        let refusal = |cause| Err(Error::new(format!("{user} needs timing, but {cause}")));
        self.limitation().map_or(Ok(()), refusal)
    }

    /// Why the stream cannot be timed, if it cannot.
    pub fn limitation(&self) -> Option<String> {
        let lacks = if self.has_fetches() { "registers" } else { "instruction fetches, registers" };
        (!self.has_timing()).then(|| {
            format!("the trace has no {lacks} or branches, so it gives cache figures and no CPI")
        })
    }

    fn trace(&self) -> Option<&Trace> {
        match self {
            Self::Trace(trace) | Self::Recording(trace) | Self::Converted(trace) => Some(trace),
            Self::Program(_) | Self::Foreign(..) => None,
        }
    }

    /// The instructions in the stream, where they are known before it is read.
    pub fn length(&self) -> Option<u64> {
        self.trace().map(Trace::instructions)
    }

    /// Refuses a `--length` that the stream is known not to have. 0 is none.
    pub fn check_length(&self, stated: u64) -> Result<()> {
        self.length().filter(|&length| ![0, length].contains(&stated)).map_or(Ok(()), |length| {
            Err(Error::new(format!(
                "--length is {stated}, but the stream has {length} instructions"
            )))
        })
    }

    /// 1 where that is not known yet.
    pub fn threads(&self) -> usize {
        self.trace().map_or(1, Trace::threads)
    }

    /// Sets the keys that a trace knows. A program has no id, as its next run may differ a little.
    pub fn describe(&self, config: &mut Config) -> Result<()> {
        set_if_given(config, "sampling.length", self.length())?;
        let (Self::Trace(trace) | Self::Converted(trace)) = self else { return Ok(()) };
        Ok(config.set("sampling.stream_id", &trace.id().to_string())?)
    }

    /// The same stream as a trace, for several passes. A program or another tool's trace is
    /// read once, into a temporary file.
    pub fn repeatable(self, destination: &Destination) -> Result<Self> {
        if self.trace().is_some() {
            return Ok(self);
        }
        // Only a name is chosen, so that an interrupt leaves nothing.
        let path = (tempfile::Builder::new().prefix("skipstone").suffix(".sks").make(|_| Ok(())))
            .map_err(|cause| Error::new(format!("cannot name a temporary file: {cause}")))?
            .into_temp_path();
        let mut recorder = Recorder::with_content(&path, self.content())?;
        let warnings = self.stream(&mut recorder, destination)?;
        recorder.finish(&warnings)?;
        // The open file outlives its name.
        Trace::open(&path).map(if self.is_program() { Self::Recording } else { Self::Converted })
    }

    /// Takes a multicore simulation through a [`repeatable`](Self::repeatable) stream, showing
    /// progress. Returns the source's warnings.
    pub fn drive(&self, run: &mut Multicore) -> Result<Vec<String>> {
        let trace = self.trace().ok_or(Error::new("a mesh needs a recorded stream"))?;
        let mut meter = Meter::new(self.length());
        trace.drive(run, |done| meter.update(done))?;
        Ok(trace.warnings().to_vec())
    }

    /// Sends the whole stream to `sink`, showing progress. Returns the source's warnings. A second
    /// pass needs [`repeatable`](Self::repeatable).
    pub fn stream(&self, sink: &mut dyn Sink, destination: &Destination) -> Result<Vec<String>> {
        let mut progress = Progress::new(sink, self.length());
        match self {
            Self::Trace(trace) | Self::Recording(trace) | Self::Converted(trace) => {
                trace.stream(&mut progress)
            }
            Self::Foreign(trace, _) => (trace.lock().ok().and_then(|mut trace| trace.take()))
                .ok_or(Error::new("the trace can be read only once"))?
                .stream(&mut progress),
            Self::Program(given) => Program::new(&given.program[0], &given.program[1..])
                .with_process(given.process.clone())
                .with_main_thread_only(given.thread.is_some())
                .with_output(destination.program_output())
                .stream(&mut progress),
        }
    }
}

//! The stream that a command reads: a trace, or a program.

use crate::arguments::SourceArguments;
use crate::destination::Destination;
use crate::machine::set_if_given;
use crate::progress::{Meter, Progress};
use crate::recognise::{is_cist, is_profile};
use crate::short_copy::Copier;
use crate::window::{Cutter, Window};
use crate::{Error, Result};
use skipstone_kernel::{Config, Multicore};
use skipstone_trace::{AnyTrace, Content, Foreign, Program, Recorder, Sink, Trace};
use std::sync::Mutex;
use tempfile::TempPath;

pub struct Source {
    origin: Origin,
    window: Window,
}

enum Origin {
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
        let [skip, warmup] = [arguments.skip, arguments.warmup].map(Option::unwrap_or_default);
        let window = Window { skip, warmup, length: None };
        let Some(path) = &arguments.trace else {
            return Ok(Self { origin: Origin::Program(arguments.clone()), window });
        };
        if is_cist(path) {
            let name = path.display();
            return Err(Error::new(format!("{name} is a CIST, which only run and sweep can use")));
        }
        let origin = match AnyTrace::open(path, arguments.format)? {
            AnyTrace::Own(trace) => Origin::Trace(trace),
            AnyTrace::Foreign(trace) => {
                let content = trace.content();
                Origin::Foreign(Mutex::new(Some(trace)), content)
            }
        };
        Ok(Self { origin, window })
    }

    /// Ends the stream after `--length` instructions, if that is given and not 0.
    pub fn with_length(mut self, length: Option<u64>) -> Self {
        let whole = self.length().unwrap_or(u64::MAX);
        self.window.length = length.filter(|length| (1..whole).contains(length));
        self
    }

    pub fn is_program(&self) -> bool {
        matches!(self.origin, Origin::Program(_))
    }

    pub fn is_foreign(&self) -> bool {
        matches!(self.origin, Origin::Foreign(..) | Origin::Converted(_))
    }

    pub fn content(&self) -> Content {
        match &self.origin {
            Origin::Foreign(_, content) => *content,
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
        match &self.origin {
            Origin::Trace(trace) | Origin::Recording(trace) | Origin::Converted(trace) => {
                Some(trace)
            }
            Origin::Program(_) | Origin::Foreign(..) => None,
        }
    }

    /// The instructions in the stream, where they are known before it is read.
    pub fn length(&self) -> Option<u64> {
        self.trace().map(|trace| self.window.length_in(trace.instructions()))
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
        let (Origin::Trace(trace) | Origin::Converted(trace)) = &self.origin else { return Ok(()) };
        // Each window of a trace is another stream. Ids pass through a double unchanged.
        let Window { skip, warmup, length } = self.window;
        let mix =
            |sum: u64, part: u64| (sum ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        let id = trace.id() ^ [skip, warmup, length.unwrap_or(0)].into_iter().fold(0, mix) >> 12;
        Ok(config.set("sampling.stream_id", &id.to_string())?)
    }

    /// The same stream as a trace, for several passes. A program or another tool's trace is
    /// read once, into a temporary file.
    pub fn repeatable(self, destination: &Destination) -> Result<Self> {
        self.repeatable_for(false, destination)
    }

    /// The same. For one core, a program is recorded as a run would see it, without idle helper threads.
    pub fn repeatable_for(self, is_one_core: bool, destination: &Destination) -> Result<Self> {
        if self.trace().is_some() {
            return Ok(self);
        }
        let (mut recorder, path) = self.temporary_trace()?;
        let warnings = if is_one_core {
            // A copier takes no threads.
            let mut sink = Copier { sink: &mut recorder, recorder: None, longest: 0 };
            self.stream_window(self.window.with_warmup_inside(), &mut sink, destination)
        } else {
            self.record(&mut recorder, destination)
        }?;
        self.copy(recorder, &path, &warnings)
    }

    /// Streams the source like [`stream`](Self::stream). If it cannot be read again, and has at most
    /// `longest` instructions, this also returns a copy that can.
    pub fn stream_and_keep(
        &self,
        sink: &mut dyn Sink,
        longest: u64,
        destination: &Destination,
    ) -> Result<(Vec<String>, Option<Self>)> {
        if self.trace().is_some() || longest == 0 {
            return Ok((self.stream(sink, destination)?, None));
        }
        let (recorder, path) = self.temporary_trace()?;
        let mut copier = Copier { sink, recorder: Some(recorder), longest };
        let warnings = self.stream(&mut copier, destination)?;
        let copy =
            copier.recorder.map(|recorder| self.copy(recorder, &path, &warnings)).transpose()?;
        Ok((warnings, copy))
    }

    fn temporary_trace(&self) -> Result<(Recorder, TempPath)> {
        // Only a name is chosen, so that an interrupt leaves nothing.
        let path = (tempfile::Builder::new().prefix("skipstone").suffix(".sks").make(|_| Ok(())))
            .map_err(|cause| Error::new(format!("cannot name a temporary file: {cause}")))?
            .into_temp_path();
        Ok((Recorder::with_content(&path, self.content())?, path))
    }

    /// The source that a recorder of the warm-up and the stream has become.
    fn copy(&self, recorder: Recorder, path: &TempPath, warnings: &[String]) -> Result<Self> {
        recorder.finish(warnings)?;
        // The open file outlives its name.
        let origin = Trace::open(path).map(if self.is_program() {
            Origin::Recording
        } else {
            Origin::Converted
        })?;
        Ok(Self { origin, window: Window { warmup: self.window.warmup, ..Window::default() } })
    }

    /// Takes a multicore simulation through a [`repeatable`](Self::repeatable) stream, showing
    /// progress. Returns the source's warnings.
    pub fn drive(&self, run: &mut Multicore) -> Result<Vec<String>> {
        let trace = self.trace().ok_or(Error::new("a mesh needs a recorded stream"))?;
        if self.window != Window::default() {
            return Err(Error::new(
                "a mesh takes its whole trace, without --skip, --warmup or --length",
            ));
        }
        let mut meter = Meter::new(self.length());
        trace.drive(run, |done| meter.update(done))?;
        Ok(trace.warnings().to_vec())
    }

    /// Sends the whole stream to `sink`, showing progress. Returns the source's warnings. A second
    /// pass needs [`repeatable`](Self::repeatable).
    pub fn stream(&self, sink: &mut dyn Sink, destination: &Destination) -> Result<Vec<String>> {
        self.stream_window(self.window, sink, destination)
    }

    /// What a trace of this source must tell those who run it, if anything.
    pub fn note_for_trace(&self) -> Option<String> {
        self.window.note_for_trace()
    }

    /// Streams it with the warm-up as the start of the stream.
    pub fn record(
        &self,
        recorder: &mut Recorder,
        destination: &Destination,
    ) -> Result<Vec<String>> {
        self.stream_window(self.window.with_warmup_inside(), recorder, destination)
    }

    fn stream_window(
        &self,
        window: Window,
        sink: &mut dyn Sink,
        destination: &Destination,
    ) -> Result<Vec<String>> {
        if window == Window::default() {
            return self.stream_whole(sink, destination);
        }
        let mut cutter = Cutter::new(window, sink);
        let mut warnings = self.stream_whole(&mut cutter, destination)?;
        warnings.retain(|warning| Some(warning) != self.window.note_for_trace().as_ref());
        let (whole, before) = (cutter.instructions(), self.window.start());
        if whole <= before {
            return Err(Error::new(format!(
                "--skip and --warmup pass over {before} instructions, but there are only {whole}"
            )));
        }
        Ok(warnings)
    }

    fn stream_whole(&self, sink: &mut dyn Sink, destination: &Destination) -> Result<Vec<String>> {
        let mut progress = Progress::new(sink, self.trace().map(Trace::instructions));
        match &self.origin {
            Origin::Trace(trace) | Origin::Recording(trace) | Origin::Converted(trace) => {
                trace.stream(&mut progress)
            }
            Origin::Foreign(trace, _) => (trace.lock().ok().and_then(|mut trace| trace.take()))
                .ok_or(Error::new("the trace can be read only once"))?
                .stream(&mut progress),
            Origin::Program(given) => Program::new(&given.program[0], &given.program[1..])
                .with_process(given.process.clone())
                .with_main_thread_only(given.thread.is_some())
                .with_output(destination.program_output())
                .stream(&mut progress),
        }
    }
}

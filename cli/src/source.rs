//! The stream that a command reads: a trace or a program, or live points in its place.

use crate::arguments::SourceArguments;
use crate::destination::Destination;
use crate::machine::is_mesh;
use crate::phases::provenance::{Imported, IterationCounter};
use crate::progress::{Meter, Progress};
use crate::recognise::{is_cist, is_points, is_profile};
use crate::short_copy::Copier;
use crate::window::{Cutter, Window};
use crate::{Error, Result};
use skipstone_files::PointsFile;
use skipstone_kernel::points::Shots;
use skipstone_kernel::{Config, Multicore, Plan};
use skipstone_trace::{AnyTrace, Content, Foreign, Program, Recorder, Region, Sink, Trace};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use tempfile::TempPath;

pub struct Source {
    origin: Origin,
    /// The trace with all its threads, if `origin` leaves out idle ones.
    threaded: Option<Trace>,
    window: Window,
    /// The points that are measured in it, if they may have been chosen by another count.
    imported: OnceLock<Imported>,
    /// Where a program's live points are due.
    shots: Option<Arc<Shots>>,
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
    Points(Box<PointsFile>),
}

/// The trace to stream, and the whole of it if that has idle threads besides.
fn for_one_core(trace: Trace, is_main_thread_only: bool) -> Result<(Trace, Option<Trace>)> {
    if is_main_thread_only || trace.has_idle_helpers() {
        return Ok((trace.main_thread()?, Some(trace).filter(|_| !is_main_thread_only)));
    }
    Ok((trace, None))
}

/// Does `work` in another directory, if one is given. That changes the whole process, so only one that
/// measures a single workload gives one.
fn within<T>(directory: Option<&Path>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(directory) = directory else { return work() };
    let home = std::env::current_dir().map_err(Error::file("find", Path::new(".")))?;
    std::env::set_current_dir(directory).map_err(Error::file("enter", directory))?;
    let result = work();
    std::env::set_current_dir(&home).map_err(Error::file("enter", &home)).and(result)
}

impl Source {
    fn new(origin: Origin, threaded: Option<Trace>, window: Window) -> Self {
        Self { origin, threaded, window, imported: OnceLock::new(), shots: None }
    }

    /// For a command that also takes live points.
    pub fn open_or_points(arguments: &SourceArguments) -> Result<Self> {
        let Some(path) = arguments.trace.as_deref().filter(|path| is_points(path)) else {
            return Self::open(arguments);
        };
        arguments.refuse_window("live points")?;
        Ok(Self::new(Origin::Points(PointsFile::open(path)?.into()), None, Window::default()))
    }

    pub fn open(arguments: &SourceArguments) -> Result<Self> {
        if arguments.synthetic || arguments.trace.as_deref().is_some_and(is_profile) {
            return Err(Error::new(
                "only run, sweep and profile can use a profile or a synthetic workload",
            ));
        }
        let [skip, warmup] = [arguments.skip, arguments.warmup].map(Option::unwrap_or_default);
        let window = Window { skip, warmup, length: None };
        let Some(path) = &arguments.trace else {
            return Ok(Self::new(Origin::Program(arguments.clone()), None, window));
        };
        if is_cist(path) {
            let name = path.display();
            return Err(Error::new(format!("{name} is a CIST, which only run and sweep can use")));
        } else if is_points(path) {
            let name = path.display();
            return Err(Error::new(format!(
                "{name} has live points, which only run, compare and sweep can use"
            )));
        }
        let (origin, threaded) = match AnyTrace::open(path, arguments.format)? {
            AnyTrace::Own(trace) => {
                let (trace, threaded) = for_one_core(trace, arguments.thread.is_some())?;
                (Origin::Trace(trace), threaded)
            }
            AnyTrace::Foreign(trace) => {
                let content = trace.content();
                (Origin::Foreign(Mutex::new(Some(trace)), content), None)
            }
        };
        Ok(Self::new(origin, threaded, window))
    }

    /// Ends the stream after `--length` instructions, if that is given and not 0.
    pub fn with_length(mut self, length: Option<u64>) -> Self {
        let whole = self.length().unwrap_or(u64::MAX);
        self.window.length = length.filter(|length| (1..whole).contains(length));
        self
    }

    /// Has a program send its sink the scenes of live points.
    pub fn with_shots(self, mut shots: Shots) -> Self {
        shots.offset = shots.offset.saturating_add(self.window.start());
        Self { shots: Some(shots.into()), ..self }
    }

    pub fn points(&self) -> Option<&PointsFile> {
        if let Origin::Points(file) = &self.origin { Some(file) } else { None }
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

    /// Refuses a source or a machine that cannot tell functions apart.
    pub fn require_names(&self, config: &Config) -> Result<()> {
        let has_names = self.is_program()
            || self.trace().is_some_and(Trace::has_names)
            || self.points().is_some_and(|file| !file.catalog.functions.is_empty());
        Err(Error::new(match () {
            () if is_mesh(config) => "a mesh gives no figures by function; try --thread main",
            () if has_names => return Ok(()),
            () => {
                "the file keeps no names of functions. Run the program itself, or make a new trace \
                 or live points of it, with its symbols"
            }
        }))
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
            Origin::Program(_) | Origin::Foreign(..) | Origin::Points(_) => None,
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

    /// The trace that a mesh runs.
    fn all_threads(&self) -> Option<&Trace> {
        self.threaded.as_ref().or(self.trace())
    }

    /// Those that need a core each; 1 where that is not known yet.
    pub fn threads(&self) -> usize {
        self.trace().map_or(1, Trace::threads)
    }

    /// The same on this machine. A mesh runs idle threads too.
    pub fn threads_on(&self, config: &Config) -> usize {
        self.all_threads().filter(|_| is_mesh(config)).map_or(self.threads(), Trace::threads)
    }

    /// Sets the keys that a trace knows. A program has no id, as its next run may differ a little.
    pub fn describe(&self, config: &mut Config) -> Result<()> {
        self.trace().map_or(Ok(()), |trace| self.describe_as(trace, config))
    }

    /// Has every pass refuse a plan whose points were placed by Valgrind's count of this stream.
    pub fn check_points(&self, plan: Option<&Plan>) {
        let is_in_doubt =
            |points: &Imported| !self.length().is_some_and(|all| points.suggests(all));
        if let Some(points) = plan.and_then(Imported::of).filter(is_in_doubt) {
            self.imported.get_or_init(|| points);
        }
    }

    /// Refuses what a mesh cannot do, and sets those keys anew if it runs more threads.
    pub fn describe_for_mesh(&self, config: &mut Config) -> Result<()> {
        self.check_mesh()?;
        self.threaded.as_ref().map_or(Ok(()), |trace| self.describe_as(trace, config))
    }

    fn describe_as(&self, trace: &Trace, config: &mut Config) -> Result<()> {
        config.set("sampling.length", &self.window.length_in(trace.instructions()).to_string())?;
        if matches!(self.origin, Origin::Recording(_)) {
            return Ok(());
        }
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
        if self.trace().is_some() || self.points().is_some() {
            return Ok(self);
        }
        let (mut recorder, path) = self.temporary_trace()?;
        let warnings = if is_one_core {
            // A copier takes no threads.
            let mut sink = Copier { sink: &mut recorder, recorder: None, longest: 0 };
            self.stream(&mut sink, destination)
        } else {
            self.stream(&mut recorder, destination)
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
        let (trace, threaded) = for_one_core(Trace::open(path)?, false)?;
        let origin =
            if self.is_program() { Origin::Recording(trace) } else { Origin::Converted(trace) };
        Ok(Self::new(origin, threaded, Window::default()))
    }

    /// Whether it is a whole program or trace, as a mesh needs.
    pub fn suits_mesh(&self) -> bool {
        let has_region = matches!(&self.origin, Origin::Program(given)
            if matches!(given.region(), Region::Function(_) | Region::Markers));
        !has_region && self.window == Window::default()
    }

    fn check_mesh(&self) -> Result<()> {
        if !self.suits_mesh() {
            return Err(Error::new(
                "a mesh takes its whole trace, without --roi, --markers on, --skip, --warmup or --length",
            ));
        }
        Ok(())
    }

    /// Takes a multicore simulation through a [`repeatable`](Self::repeatable) stream, showing
    /// progress. Returns the source's warnings.
    pub fn drive(&self, run: &mut Multicore) -> Result<Vec<String>> {
        let trace = self.all_threads().ok_or(Error::new("a mesh needs a recorded stream"))?;
        self.check_mesh()?;
        let mut meter = Meter::new(Some(trace.instructions()));
        trace.drive(run, |done| meter.update(done))?;
        Ok(trace.warnings().to_vec())
    }

    /// Sends the whole stream to `sink`, showing progress. Returns the source's warnings. A second
    /// pass needs [`repeatable`](Self::repeatable).
    pub fn stream(&self, sink: &mut dyn Sink, destination: &Destination) -> Result<Vec<String>> {
        let Some(points) = self.imported.get() else { return self.stream_cut(sink, destination) };
        let mut counter = IterationCounter::new(sink);
        let warnings = self.stream_cut(&mut counter, destination)?;
        points.check(&counter).map(|()| warnings)
    }

    fn stream_cut(&self, sink: &mut dyn Sink, destination: &Destination) -> Result<Vec<String>> {
        if self.window == Window::default() {
            return self.stream_whole(sink, destination);
        }
        self.stream_window(&mut Cutter::new(self.window, sink), destination)
    }

    /// The same for a `user` that can take nothing from outside the stream, such as a CIST.
    pub fn stream_unwarmed(
        &self,
        user: &str,
        sink: &mut dyn Sink,
        destination: &Destination,
    ) -> Result<Vec<String>> {
        if !self.trace().map_or(self.is_program(), Trace::has_warm_up) {
            return self.stream(sink, destination);
        }
        let mut cutter = Cutter::new(self.window, sink);
        cutter.dropped_warm_up = Some(false);
        let mut warnings = self.stream_window(&mut cutter, destination)?;
        if cutter.dropped_warm_up == Some(true) {
            warnings.push(format!("what ran outside the stream has no effect on {user}: it warms nothing, and the stream's parts are joined end to end"));
        }
        Ok(warnings)
    }

    fn stream_window(
        &self,
        cutter: &mut Cutter<'_>,
        destination: &Destination,
    ) -> Result<Vec<String>> {
        let warnings = self.stream_whole(cutter, destination)?;
        let (whole, before) = (cutter.instructions(), self.window.start());
        if whole <= before && before != 0 {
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
            Origin::Program(given) => within(given.directory.as_deref(), || {
                Program::new(&given.program[0], &given.program[1..])
                    .with_process(given.process.clone())
                    .with_main_thread_only(given.thread.is_some())
                    .with_region(given.region())
                    .with_shots(self.shots.clone())
                    .with_names(true)
                    .with_output(destination.program_output())
                    .stream(&mut progress)
            }),
            Origin::Points(_) => Err(Error::new("live points are no stream")),
        }
    }
}

//! One workload's part of a `run`, `compare` or `sweep`: its source, and how it is sampled this time.

use crate::Result;
use crate::arguments::{MachineArguments, MethodArguments, SamplingArguments, SourceArguments};
use crate::cores::cores;
use crate::destination::Destination;
use crate::host::Feeder;
use crate::keys::count;
use crate::source::Source;
use serde::{Deserialize, Serialize};
use skipstone_kernel::{Config, Experiment, Plan};
use std::path::Path;

/// These are no part of a workload's name: first the ends that compression adds, then those of formats.
const ENDINGS: [&[&str]; 2] = [
    &["xz", "gz", "zst", "bz2"],
    &["sks", "points", "cist", "profile", "champsimtrace", "trace", "din", "lackey", "json"],
];

pub struct Task {
    /// The workload's.
    pub name: String,
    pub source: SourceArguments,
    pub sampling: SamplingArguments,
    pub draw: Draw,
    /// The threads that it may use.
    pub threads: usize,
    /// No other task runs at the same time.
    pub is_alone: bool,
}

/// How one sample departs from what the flags say.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Draw {
    /// Added to the seed, so that the errors of workloads and of rounds are independent.
    pub seed_offset: u64,
    pub size: Size,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub enum Size {
    #[default]
    AsAsked,
    Units(u64),
    Full,
}

/// What a file's workload is called, unless a suite names it.
pub fn name_of_file(path: &Path) -> String {
    let mut name = Path::new(path.file_name().unwrap_or(path.as_os_str()));
    for endings in ENDINGS {
        if name.extension().is_some_and(|end| endings.iter().any(|known| end == *known)) {
            name = Path::new(name.file_stem().unwrap_or_default());
        }
    }
    name.to_string_lossy().replace(char::is_control, "\u{fffd}")
}

impl Task {
    /// That of a command with one source. It has every core, unless `jobs` are given.
    pub fn only(source: &SourceArguments, sampling: &SamplingArguments, jobs: Option<u16>) -> Self {
        let name = match source.trace.as_deref().or(source.program.first().map(Path::new)) {
            Some(path) if path == Path::new("-") => "standard input".into(),
            Some(path) => name_of_file(path),
            None => "synthetic".into(),
        };
        let (threads, draw) = (jobs.map_or_else(cores, usize::from), Draw::default());
        Self {
            name,
            source: source.clone(),
            sampling: sampling.clone(),
            draw,
            threads,
            is_alone: true,
        }
    }

    pub fn open(&self) -> Result<Source> {
        Ok(Source::open_or_points(&self.source)?.with_length(self.sampling.length))
    }

    pub fn configure(
        &self,
        source: &Source,
        machine: &MachineArguments,
        method: &MethodArguments,
        plan: Option<&Plan>,
    ) -> Result<Config> {
        let mut config =
            self.sampling.configure(source, machine, method.method.as_deref(), plan)?;
        if source.points().is_none() {
            let seed = count(&config, "sampling.seed")?.wrapping_add(self.draw.seed_offset);
            config.set("sampling.seed", &seed.to_string())?;
        }
        match self.draw.size {
            Size::AsAsked => {}
            Size::Full => config.set("sampling.method", "full")?,
            Size::Units(units) if source.points().is_some() => {
                config.set("points.count", &units.to_string())?
            }
            Size::Units(units) => {
                config.set("sampling.units", &units.to_string())?;
                config.set("sampling.period", "0")?;
            }
        }
        Ok(config)
    }

    /// For so many studies that are conducted together.
    pub fn feeder<'a>(
        &self,
        source: &'a Source,
        destination: &'a Destination,
        studies: usize,
    ) -> Feeder<'a> {
        let mut feeder = Feeder::new(source, destination);
        (feeder.threads, feeder.is_alone) = (self.threads, self.is_alone && self.threads > 1);
        if source.points().is_some() {
            feeder.jobs = self.threads.div_ceil(studies);
        }
        feeder
    }

    /// The source for several machines that are sampled as `experiment` says. A program stays live if one
    /// pass serves them. But unless `is_one_core`, it may start threads and so call for a mesh, which
    /// only a recording can show in time.
    pub fn source_for_many(
        &self,
        source: Source,
        experiment: &Experiment<'_>,
        is_one_core: bool,
        destination: &Destination,
    ) -> Result<Source> {
        let has_one_thread = is_one_core || self.source.thread.is_some() || !source.suits_mesh();
        let stays_live = source.is_program()
            && has_one_thread
            && !Feeder::new(&source, destination).needs_recording(experiment)?;
        if stays_live { Ok(source) } else { source.repeatable_for(is_one_core, destination) }
    }
}

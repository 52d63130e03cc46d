//! Reports, and where they go.

pub mod json;
mod page;
pub mod text;

use crate::measure::has_method;
use crate::threads::Skews;
use crate::{Error, Result, machine};
use skipstone_kernel::{Config, Estimate, Statistic};
use skipstone_trace::OutputFile;
use std::io::{self, Write};
use std::path::Path;
use std::process::Stdio;

const GAIN: &str = "guide.gain";

/// Everything that a report of one run shows.
pub struct Outcome {
    pub machine: String,
    pub config: Config,
    pub estimate: Estimate,
    /// The source's, then the estimate's.
    pub warnings: Vec<String>,
    pub guide: Option<Config>,
    /// The method of the plan that was followed.
    pub plan: Option<String>,
    pub model: Option<Model>,
    pub threads: usize,
    pub skews: Skews,
}

/// What stood in for the stream.
#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    Cist,
    Profile,
}

impl Outcome {
    /// `config` is corrected where the method or the plan overrode it.
    pub fn new(
        machine: String,
        mut config: Config,
        estimate: Estimate,
        of_source: &[String],
        guide: Option<&Config>,
        plan: Option<&str>,
    ) -> Result<Self> {
        if has_method(&config, "full") {
            config.set("warming.method", "functional")?;
        }
        if let Some(method) = plan.filter(|_| !has_method(&config, "guided")) {
            config.set("sampling.method", method)?;
        }
        let mut outcome = Self::plain(machine, config, estimate);
        outcome.warnings.splice(0..0, of_source.iter().cloned());
        (outcome.guide, outcome.plan) = (guide.cloned(), plan.map(String::from));
        if outcome.guides_itself() {
            let warning = "the guide is the measured machine, which was thus simulated in full";
            outcome.warnings.push(warning.into());
        }
        Ok(outcome)
    }

    pub fn of_model(model: Model, machine: String, config: Config, estimate: Estimate) -> Self {
        Self { model: Some(model), ..Self::plain(machine, config, estimate) }
    }

    fn plain(machine: String, config: Config, estimate: Estimate) -> Self {
        let warnings = estimate.warnings().map(String::from).collect();
        let (guide, plan, model, skews) = (None, None, None, Vec::new());
        Self { machine, config, estimate, warnings, guide, plan, model, threads: 1, skews }
    }

    /// Each report is delivered even if another cannot be.
    pub fn deliver(&self, destination: Destination, html: Optional) -> Result<()> {
        let saved = html.save(|| page::page(self));
        saved.and(destination.deliver(&text::summary(self), &json::result(self)))
    }

    fn guides_itself(&self) -> bool {
        self.guide.as_ref().is_some_and(|guide| machine::are_same(guide, &self.config))
    }

    /// The estimate's, but for the gain from a guide that is the machine itself: that means nothing.
    pub fn statistics(&self) -> impl Iterator<Item = &Statistic> + Clone {
        let hides_gain = self.guides_itself();
        self.estimate.statistics().iter().filter(move |each| !(hides_gain && each.name() == GAIN))
    }
}

/// A file that may have been asked for.
pub struct Optional(Option<OutputFile>);

impl Optional {
    /// Fails now, not after a long run, if the file cannot be written.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        path.map(OutputFile::create).transpose().map(Self)
    }

    pub fn save(self, text: impl FnOnce() -> Result<String>) -> Result<()> {
        let Some(mut file) = self.0 else { return Ok(()) };
        file.write(text()?.as_bytes()).and_then(|()| file.commit())
    }
}

/// Standard output belongs to the JSON if it is asked for there, else to a program being run, else
/// to the summary. Whatever it does not belong to goes to standard error.
pub enum Destination {
    JsonOnly,
    Summary { json_file: Optional, beside_program: bool },
}

impl Destination {
    pub fn new(json: Option<&Path>, beside_program: bool) -> Result<Self> {
        if json == Some(Path::new("-")) {
            return Ok(Self::JsonOnly);
        }
        Ok(Self::Summary { json_file: Optional::create(json)?, beside_program })
    }

    pub fn program_output(&self) -> Stdio {
        match self {
            Self::JsonOnly => io::stderr().into(),
            Self::Summary { .. } => Stdio::inherit(),
        }
    }

    pub fn deliver(self, summary: &str, json: &serde_json::Value) -> Result<()> {
        let json = format!("{json:#}\n");
        let Self::Summary { json_file, beside_program } = self else {
            return print(io::stdout(), &json);
        };
        // Each of the two is delivered even if the other cannot be.
        let saved = json_file.save(|| Ok(json));
        saved.and(if beside_program {
            print(io::stderr(), summary)
        } else {
            print(io::stdout(), summary)
        })
    }
}

/// A reader that has stopped listening, like `head`, is no failure.
fn print(mut stream: impl Write, text: &str) -> Result<()> {
    match stream.write_all(text.as_bytes()).and_then(|()| stream.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot print the result: {cause}")))
        }
        _ => Ok(()),
    }
}

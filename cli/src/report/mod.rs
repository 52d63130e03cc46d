//! Reports, and where they go.

pub mod json;
pub mod text;

use crate::measure::{Passes, has_method};
use crate::{Error, Result, machine};
use skipstone_kernel::{Config, Estimate, Plan, Statistic};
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
        passes: &Passes<'_>,
        plan: Option<&Plan>,
    ) -> Result<Self> {
        if has_method(&config, "full") {
            config.set("warming.method", "functional")?;
        }
        if let Some(plan) = plan.filter(|_| !has_method(&config, "guided")) {
            config.set("sampling.method", plan.method())?;
        }
        let warnings =
            passes.warnings.iter().cloned().chain(estimate.warnings().map(String::from)).collect();
        let plan = plan.map(|plan| plan.method().to_owned());
        let mut outcome = Self {
            machine,
            config,
            estimate,
            warnings,
            guide: passes.guide.cloned(),
            plan,
            model: None,
        };
        if outcome.guides_itself() {
            let warning = "the guide is the measured machine, which was thus simulated in full";
            outcome.warnings.push(warning.into());
        }
        Ok(outcome)
    }

    pub fn of_model(model: Model, machine: String, config: Config, estimate: Estimate) -> Self {
        let warnings = estimate.warnings().map(String::from).collect();
        Self { machine, config, estimate, warnings, guide: None, plan: None, model: Some(model) }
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

/// Standard output belongs to the JSON if it is asked for there, else to a program being run, else
/// to the summary. Whatever it does not belong to goes to standard error.
pub enum Destination {
    JsonOnly,
    Summary { json_file: Option<OutputFile>, beside_program: bool },
}

impl Destination {
    /// Fails now, not after a long run, if the file cannot be written.
    pub fn new(json: Option<&Path>, beside_program: bool) -> Result<Self> {
        if json == Some(Path::new("-")) {
            return Ok(Self::JsonOnly);
        }
        Ok(Self::Summary { json_file: json.map(OutputFile::create).transpose()?, beside_program })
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
        let saved = json_file
            .map_or(Ok(()), |mut file| file.write(json.as_bytes()).and_then(|()| file.commit()));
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

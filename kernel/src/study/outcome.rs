//! A result with all that says how it came about, and its JSON. `docs/reference/results.md` describes the fields.

use crate::attribution::Ledger;
use crate::config::{Config, Key, Value};
use crate::error::{Result, message};
use crate::json::{Written, list, optional, quoted};
use crate::points::Visits;
use crate::sampling::{Estimate, Statistic};
use crate::storage;
use alloc::{string::String, vec::Vec};
use core::fmt::{self, Display, Formatter};

/// These chose a plan's units, and the plan does not say what they were.
const LOST_IN_A_PLAN: [&str; 3] = ["period", "jitter", "seed"];

/// What a study found for one machine. It prints as the command's JSON.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The machine and the method, with the units or the method that the study came to.
    pub config: Config,
    /// The figures.
    pub estimate: Estimate,
    /// The estimate's, and any that the study or its host has added.
    pub warnings: Vec<String>,
    /// The machine that timed the whole stream.
    pub guide: Option<Config>,
    /// The method of the plan that was given.
    pub plan: Option<&'static str>,
    /// What stood in for the stream: `cist` or `profile`.
    pub model: Option<&'static str>,
    /// Of the program.
    pub threads: usize,
    #[doc(hidden)]
    pub is_of_points: bool,
    #[doc(hidden)]
    pub ledger: Option<Ledger>,
    /// Of a host with its own timing.
    pub(super) measured: Option<Visits>,
}

impl Outcome {
    /// The outcome of an estimate that was made without a study.
    #[doc(hidden)]
    pub fn new(config: Config, estimate: Estimate) -> Result<Self> {
        let mut warnings = Vec::new();
        for warning in estimate.warnings() {
            storage::push(&mut warnings, storage::text(warning)?)?;
        }
        let (guide, plan, model, is_of_points, ledger, measured) = Default::default();
        Ok(Self {
            config,
            estimate,
            warnings,
            guide,
            plan,
            model,
            threads: 1,
            is_of_points,
            ledger,
            measured,
        })
    }

    /// Adds the warnings of a source before the others. The estimate gets them too, as a host may print
    /// that alone.
    #[doc(hidden)]
    pub fn warn_of_source(&mut self, warnings: &[String]) -> Result<()> {
        for (place, warning) in warnings.iter().enumerate() {
            self.estimate.warn(message(format_args!("{warning}")))?;
            storage::reserve(&mut self.warnings, 1)?;
            self.warnings.insert(place, storage::text(warning)?);
        }
        Ok(())
    }

    pub(super) fn guides_itself(&self) -> bool {
        let is_same = |guide: &Config| guide.machine_alone() == self.config.machine_alone();
        self.config.section("sampling").choice("timing") == "model"
            && self.guide.as_ref().is_some_and(is_same)
    }

    /// The estimate's, but for the gain from a guide that is the machine itself: that means nothing.
    pub fn statistics(&self) -> impl Iterator<Item = &Statistic> + Clone {
        let hides_gain = self.guides_itself();
        self.estimate
            .statistics()
            .iter()
            .filter(move |each| !(hides_gain && each.name() == "guide.gain"))
    }

    /// The JSON without the keys of the machine and the guide, which are most of its size.
    #[doc(hidden)]
    pub fn figures(&self) -> impl Display {
        Written(|out: &mut Formatter<'_>| {
            self.write_figures(out).and_then(|()| out.write_str("\n}\n"))
        })
    }

    fn write_figures(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (estimate, cpi) = (&self.estimate, self.estimate.cpi());
        let [low, high] = [0, 1].map(|end| cpi.bounds.map(|(low, high)| real([low, high][end])));
        let fields: [(&str, &dyn Display); 10] = [
            ("version", &1),
            ("instructions", &estimate.instructions()),
            ("detailed_instructions", &estimate.detailed_instructions()),
            ("threads", &self.threads),
            ("units", &estimate.units()),
            ("cpi", &real(cpi.value)),
            ("ipc", &real(1.0 / cpi.value)),
            ("cpi_low", &optional(low)),
            ("cpi_high", &optional(high)),
            ("confidence", &real(estimate.confidence())),
        ];
        list(out, ["{\n", "", ""], fields, |out, (name, value)| {
            writeln!(out, "  \"{name}\": {value},")
        })?;
        list(out, ["  \"stats\": {", ",", "\n  },\n"], self.statistics(), |out, each| {
            write!(out, "\n    {}: {}", quoted(each.name()), number(each, each.figure().value))
        })?;
        let bounded = self.statistics().filter_map(|each| Some((each, each.figure().bounds?)));
        list(out, ["  \"intervals\": {", ",", "\n  },\n"], bounded, |out, (each, (low, high))| {
            write!(
                out,
                "\n    {}: [{}, {}]",
                quoted(each.name()),
                number(each, low),
                number(each, high)
            )
        })?;
        list(out, ["  \"warnings\": [", ", ", "],\n"], &self.warnings, |out, each| {
            quoted(each).fmt(out)
        })?;
        let [plan, model] = [self.plan, self.model].map(|name| optional(name.map(quoted)));
        write!(out, "  \"plan\": {plan},\n  \"model\": {model}")
    }
}

impl Display for Outcome {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let has_a_say = |key: &Key| match self.model {
            None => true,
            Some("profile") => key.describes_machine() || key.shapes_synthetic_stream(),
            Some(_) => key.describes_machine(),
        };
        let unknown = if self.plan.is_some() { &LOST_IN_A_PLAN[..] } else { &[] };
        let guide = self.guide.as_ref().map(|guide| keys(guide, Key::describes_machine, &[]));
        self.write_figures(out)?;
        writeln!(out, ",\n  \"config\": {},", keys(&self.config, has_a_say, unknown))?;
        self.measured.iter().try_for_each(|units| writeln!(out, "  \"measured\": {units},"))?;
        writeln!(out, "  \"guide\": {}\n}}", optional(guide))
    }
}

/// With a point or an exponent, so that it reads back as the same real number.
fn real(value: f64) -> impl Display {
    optional(
        value
            .is_finite()
            .then_some(Written(move |out: &mut Formatter<'_>| write!(out, "{value:?}"))),
    )
}

/// Counts are whole numbers, estimated or not.
fn number(statistic: &Statistic, value: f64) -> impl Display {
    Written(move |out: &mut Formatter<'_>| match statistic.is_count() {
        true => (libm::round(value) as u64).fmt(out),
        false => real(value).fmt(out),
    })
}

/// An object of the keys that are shown, but for those of a workload that are not set. The sampling
/// keys named in `unknown` are null.
pub(super) fn keys(
    config: &Config,
    is_shown: impl Fn(&Key) -> bool,
    unknown: &[&str],
) -> impl Display {
    Written(move |out: &mut Formatter<'_>| {
        let is_unset = |key: &Key, value| key.describes_workload() && value == key.default();
        let shown = config.iter().filter(|&(key, value)| is_shown(key) && !is_unset(key, value));
        list(out, ["{", ",", "\n  }"], shown, |out, (key, value)| {
            write!(out, "\n    \"{key}\": ")?;
            match value {
                _ if unknown.iter().any(|name| key.is("sampling", name)) => out.write_str("null"),
                Value::Count(count) | Value::Bytes(count) => count.fmt(out),
                Value::Real(value) => real(value).fmt(out),
                Value::Flag(flag) => flag.fmt(out),
                word => write!(out, "\"{word}\""),
            }
        })
    })
}

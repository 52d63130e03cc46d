//! `skipstone import`: SimPoint's files as a plan.

use super::{points, show};
use crate::Result;
use crate::arguments::{self, positive};
use crate::destination::Destination;
use crate::report::text;
use skipstone_kernel::Plan;
use skipstone_trace::OutputFile;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Lines of an interval, and perhaps its cluster
    #[arg(long, value_name = "FILE")]
    pub simpoints: PathBuf,
    /// Lines of a weight, and perhaps its cluster
    #[arg(long, value_name = "FILE")]
    pub weights: PathBuf,
    /// Instructions per interval, which the two files do not say
    #[arg(long, value_name = "N", value_parser = positive)]
    interval: u64,
    /// Instructions in detail, unmeasured, before each point
    #[arg(long, value_name = "N", value_parser = arguments::count, default_value = "2000")]
    detailed_warmup: u64,
    /// The whole stream's length as the profiler counted it; a stream of another length is then refused
    #[arg(long, value_name = "N", value_parser = positive)]
    instructions: Option<u64>,
    /// The plan to write
    #[arg(short, long, value_name = "PLAN.json", value_parser = arguments::file())]
    pub output: PathBuf,
    /// Write the points as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
}

pub fn import(arguments: &Arguments) -> Result<()> {
    let Arguments { interval, detailed_warmup, instructions, .. } = *arguments;
    let destination = Destination::new(arguments.json.as_deref(), false)?;
    let mut file = OutputFile::create(&arguments.output)?;
    let points::Listed { plan, mut warnings, .. } =
        points::read_pair([&arguments.simpoints, &arguments.weights], |points| {
            Plan::from_points(interval, points, detailed_warmup, instructions)
        })?;
    warnings.extend(points::rescaling(&plan));
    file.write(plan.to_string().as_bytes()).and_then(|()| file.commit())?;
    let summary = format!(
        "{}: {} points\n{}{}",
        arguments.output.display(),
        plan.units(),
        text::table(&show::table(&plan)),
        text::warnings(&warnings)
    );
    destination.deliver(&summary, &show::json(&plan, &warnings))
}

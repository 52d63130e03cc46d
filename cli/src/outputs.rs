//! The reports of `run`, `compare`, `sweep` and `merge`: their flags and their files.

use crate::destination::{Destination, Optional};
use crate::plot::{Canvas, Format};
use crate::{Result, arguments};
use clap::builder::TypedValueParser;
use serde_json::Value as Json;
use std::path::{Path, PathBuf};

/// A result in each of the forms that can be asked for.
pub trait Report {
    fn text(&self) -> String;
    fn csv(&self) -> String;
    fn page(&self) -> Result<String>;
    /// At the width of a paper's column, if it fits.
    fn plot(&self) -> Result<Canvas>;
    fn into_json(self) -> Json;
}

#[derive(Debug, Default, clap::Args)]
pub struct OutputArguments {
    /// Write the result as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write a row for each workload and machine, with every statistic
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub csv: Option<PathBuf>,
    /// Write a page with plots
    #[arg(long, value_name = "FILE", value_parser = arguments::file())]
    pub html: Option<PathBuf>,
    /// Write a figure for a paper
    #[arg(long, value_name = "FILE.svg|pdf|png", value_parser = plot_file())]
    pub plot: Option<PathBuf>,
}

fn plot_file() -> impl TypedValueParser<Value = PathBuf> {
    arguments::file().try_map(|path| match Format::of(&path) {
        Some(_) => Ok(path),
        None => Err("expected a name that ends in .svg, .pdf or .png"),
    })
}

impl OutputArguments {
    pub fn paths(&self) -> Vec<Option<&Path>> {
        [&self.json, &self.csv, &self.html, &self.plot].map(Option::as_deref).to_vec()
    }

    /// Fails now, not after a long run, if a file cannot be written.
    pub fn create(&self, beside_program: bool) -> Result<Outputs> {
        Ok(Outputs {
            destination: Destination::new(self.json.as_deref(), beside_program)?,
            csv: Optional::create(self.csv.as_deref())?,
            html: Optional::create(self.html.as_deref())?,
            plot: Optional::create(self.plot.as_deref())?,
            format: self.plot.as_deref().and_then(Format::of).unwrap_or(Format::Svg),
        })
    }
}

pub struct Outputs {
    pub destination: Destination,
    pub csv: Optional,
    html: Optional,
    plot: Optional,
    format: Format,
}

impl Outputs {
    /// Each report is delivered even if another cannot be.
    pub fn deliver(self, report: impl Report) -> Result<()> {
        let saved = [
            self.csv.save(|| Ok(report.csv())),
            self.html.save(|| report.page()),
            self.plot.save(|| self.format.write(&report.plot()?)),
            self.destination.deliver(&report.text(), &report.into_json()),
        ];
        saved.into_iter().collect()
    }
}

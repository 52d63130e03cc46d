//! SimPoint 3.2's flags.

use crate::arguments::{count, file, positive};
use crate::overwrite::Files;
use clap::ArgGroup;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

const MOST_K: u64 = 100_000;

const NOTES: &str = "\
Flags take one dash, as in SimPoint, or two:
  skipstone simpoint -loadFVFile gcc.bb.gz -maxK 30 -saveSimpoints gcc.simpoints -saveSimpointWeights gcc.weights";

/// The command line, with a second dash on the long flags of `simpoint`.
pub fn words() -> Vec<OsString> {
    let mut words = Vec::from_iter(std::env::args_os());
    if words.get(1).is_some_and(|command| command == "simpoint") {
        for word in &mut words[2..] {
            if matches!(word.as_encoded_bytes(), [b'-', b'a'..=b'z' | b'F', b'A'..=b'z', ..]) {
                *word = OsString::from_iter(["-".as_ref(), word.as_os_str()]);
            }
        }
    }
    words
}

#[derive(Debug, clap::Args)]
#[command(after_help = NOTES, allow_negative_numbers = true, args_override_self = true)]
#[command(group = ArgGroup::new("input").required(true).args(["vectors", "text_points", "binary_points"]))]
pub struct Arguments {
    /// Basic-block vectors, compressed or not; - is standard input
    #[arg(long = "loadFVFile", value_name = "FILE")]
    pub vectors: Option<PathBuf>,
    /// The most clusters that the search tries [default: 30]
    #[arg(long = "maxK", value_name = "N", value_parser = truncated)]
    pub max_k: Option<u64>,
    /// The numbers of clusters to try: search, or a list of K, FIRST:LAST and FIRST:STEP:LAST
    #[arg(short, long = "k", value_name = "LIST", value_parser = list, default_value = "search")]
    pub k: List,
    /// Write each cluster's simulation point
    #[arg(long = "saveSimpoints", value_name = "FILE", value_parser = file())]
    pub save_simpoints: Option<PathBuf>,
    /// Write each cluster's weight
    #[arg(long = "saveSimpointWeights", value_name = "FILE", value_parser = file())]
    pub save_weights: Option<PathBuf>,
    /// Write each interval's cluster, and its distance from the centre
    #[arg(long = "saveLabels", value_name = "FILE", value_parser = file())]
    pub save_labels: Option<PathBuf>,
    /// Also write the points and weights of the largest clusters that cover this share, as FILE.lptSHARE
    #[arg(long = "coveragePct", value_name = "SHARE", value_parser = coverage, default_value = "1")]
    pub coverage: f64,
    /// Whether all intervals weigh the same; if off, each weighs as much as its counts [default: on]
    #[arg(long = "fixedLength", value_parser = ["on", "off"])]
    pub fixed_length: Option<String>,
    /// Write a page that shows the phases over time
    #[arg(long, value_name = "FILE", value_parser = file())]
    pub html: Option<PathBuf>,
    /// Write the scores and points as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Threads, which do not change the result [default: one for each processor]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    #[command(flatten)]
    pub method: Method,
    #[command(flatten)]
    pub more: MoreFiles,
    /// Projected vectors as text, in place of -loadFVFile
    #[arg(long = "loadVectorsTxtFmt", value_name = "FILE")]
    pub text_points: Option<PathBuf>,
    /// The same in binary
    #[arg(long = "loadVectorsBinFmt", value_name = "FILE")]
    pub binary_points: Option<PathBuf>,

    /// Compression is recognised
    #[arg(long = "inputVectorsGzipped", help_heading = "Accepted, but not needed")]
    gzipped: bool,
    /// The file is read once, whatever its size
    #[arg(long = "numFVs", value_name = "N", help_heading = "Accepted, but not needed")]
    intervals: Option<i64>,
    /// Likewise
    #[arg(long = "FVDim", value_name = "N", help_heading = "Accepted, but not needed")]
    blocks: Option<i64>,
    /// Every score is shown
    #[arg(long = "verbose", value_name = "N", help_heading = "Accepted, but not needed")]
    verbose: Option<i64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Method")]
pub struct Method {
    /// Dimensions to project to, or noProject [default: 15]
    #[arg(long = "dim", value_name = "N")]
    #[arg(value_parser = |text: &str| if text == "noProject" { Ok(0) } else { truncated(text) })]
    pub dimensions: Option<u64>,
    /// Runs of k-means for each k
    #[arg(long = "numInitSeeds", value_name = "N", default_value = "5")]
    #[arg(value_parser = |text: &str| u16::try_from(truncated(text)?).map_err(|cause| cause.to_string()))]
    pub trials: u16,
    /// The most iterations of a run, or off
    #[arg(long = "iters", value_name = "N", default_value = "100")]
    #[arg(value_parser = |text: &str| if text == "off" { Ok(u64::MAX) } else { count(whole_part(text)) })]
    pub iterations: u64,
    /// The first centres: sampled, or furthest first
    #[arg(long = "initkm", value_parser = ["samp", "ff"], default_value = "samp")]
    pub seeding: String,
    /// The smallest k wins whose BIC is this far from the worst towards the best
    #[arg(long = "bicThreshold", value_name = "SHARE", value_parser = share)]
    #[arg(default_value = "0.9")]
    pub bic_threshold: f64,
    /// Run k-means on a sample of so many intervals; 0 or -1 is all
    #[arg(long = "sampleSize", value_name = "N", value_parser = sample_size)]
    #[arg(default_value = "-1")]
    pub sample_size: u64,
    /// Decides the first centres
    #[arg(long = "seedkm", value_name = "N", default_value = "493575226")]
    pub seed: i64,
    /// Decides the projection
    #[arg(long = "seedproj", value_name = "N", default_value = "2042712918")]
    pub projection_seed: i64,
    /// Decides the sample
    #[arg(long = "seedsample", value_name = "N", default_value = "385089224")]
    pub sample_seed: i64,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "More files")]
#[command(group = ArgGroup::new("matrix").args(["text_matrix", "binary_matrix"]))]
#[command(group = ArgGroup::new("projecting").multiple(true).conflicts_with_all(["text_points", "binary_points"])
    .args(["text_matrix", "binary_matrix", "save_text_matrix", "save_binary_matrix"]))]
pub struct MoreFiles {
    /// Also write the clustering of every k that was tried, as FILE.run_I_k_K
    #[arg(long = "saveAll")]
    pub save_all: bool,
    /// Write each interval's weight
    #[arg(long = "saveVectorWeights", value_name = "FILE", value_parser = file())]
    pub save_interval_weights: Option<PathBuf>,
    /// Write the first centres
    #[arg(long = "saveInitCtrs", value_name = "FILE", value_parser = file())]
    pub save_first_centres: Option<PathBuf>,
    /// Write the final centres
    #[arg(long = "saveFinalCtrs", value_name = "FILE", value_parser = file())]
    pub save_centres: Option<PathBuf>,
    /// Write the projected vectors as text
    #[arg(long = "saveVectorsTxtFmt", value_name = "FILE", value_parser = file())]
    pub save_text_points: Option<PathBuf>,
    /// The same in binary
    #[arg(long = "saveVectorsBinFmt", value_name = "FILE", value_parser = file())]
    pub save_binary_points: Option<PathBuf>,
    /// Write the projection matrix as text
    #[arg(long = "saveProjMatrixTxtFmt", value_name = "FILE", value_parser = file())]
    pub save_text_matrix: Option<PathBuf>,
    /// The same in binary
    #[arg(long = "saveProjMatrixBinFmt", value_name = "FILE", value_parser = file())]
    pub save_binary_matrix: Option<PathBuf>,
    /// A projection matrix as text
    #[arg(long = "loadProjMatrixTxtFmt", value_name = "FILE")]
    pub text_matrix: Option<PathBuf>,
    /// The same in binary
    #[arg(long = "loadProjMatrixBinFmt", value_name = "FILE")]
    pub binary_matrix: Option<PathBuf>,
    /// The first centres, which settle k
    #[arg(long = "loadInitCtrs", value_name = "FILE", conflicts_with = "first_labels")]
    pub first_centres: Option<PathBuf>,
    /// Each interval's first cluster, which settles k
    #[arg(long = "loadInitLabels", value_name = "FILE")]
    pub first_labels: Option<PathBuf>,
    /// Each interval's weight
    #[arg(long = "loadVectorWeights", value_name = "FILE")]
    pub interval_weights: Option<PathBuf>,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        let more = &self.more;
        let inputs = [
            &self.vectors,
            &self.text_points,
            &self.binary_points,
            &more.text_matrix,
            &more.binary_matrix,
            &more.first_centres,
            &more.first_labels,
            &more.interval_weights,
        ];
        let outputs = [
            &self.save_simpoints,
            &self.save_weights,
            &self.save_labels,
            &self.html,
            &self.json,
            &more.save_interval_weights,
            &more.save_first_centres,
            &more.save_centres,
            &more.save_text_points,
            &more.save_binary_points,
            &more.save_text_matrix,
            &more.save_binary_matrix,
        ];
        let named = |path| if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
        (inputs.map(|path| path.as_deref().map(named)).into(), outputs.map(Option::as_deref).into())
    }

    /// The file of vectors, projected or not.
    pub fn input(&self) -> &Path {
        let given = [&self.vectors, &self.text_points, &self.binary_points].into_iter().flatten();
        given.map(PathBuf::as_path).next().unwrap_or(Path::new("-"))
    }

    pub fn is_variable_length(&self) -> bool {
        self.fixed_length.as_deref() == Some("off") || self.more.interval_weights.is_some()
    }
}

/// Empty for a search.
#[derive(Clone, Debug)]
pub struct List(pub Vec<usize>);

fn list(text: &str) -> Result<List, String> {
    let mut all = Vec::new();
    for range in text.split(',').filter(|_| text != "search") {
        let numbers: Option<Vec<i64>> =
            range.split(':').map(|word| whole_part(word).parse().ok()).collect();
        let (first, step, last) = match numbers.as_deref() {
            Some(&[k]) => (k, 1, k),
            Some(&[first, last]) => (first, 1, last),
            Some(&[first, step, last]) if step != 0 => (first, step.unsigned_abs() as usize, last),
            _ => return Err("expected search, or a list such as 5 or 1:30 or 2:2:30,40".into()),
        };
        if ![first, last].iter().all(|k| (1..=MOST_K as i64).contains(k)) {
            return Err(format!("k must be from 1 to {MOST_K}"));
        }
        let distances = (0..=first.abs_diff(last) as i64).step_by(step);
        all.extend(distances.map(|far| (first + far * (last - first).signum()) as usize));
    }
    Ok(List(all))
}

/// Scripts pass computed numbers, such as a square root. SimPoint drops the fraction.
fn whole_part(text: &str) -> &str {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once('.')
        .filter(|(_, fraction)| is_digits(fraction))
        .map_or(text, |(whole, _)| whole)
}

fn truncated(text: &str) -> Result<u64, String> {
    positive(whole_part(text))
}

fn sample_size(text: &str) -> Result<u64, String> {
    let is_all = whole_part(text).parse().is_ok_and(|size: i64| size <= 0);
    if is_all { Ok(u64::MAX) } else { truncated(text) }
}

fn share(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (0.0..=1.0).contains(number));
    number.ok_or("expected a share from 0 to 1, such as 0.9".into())
}

fn coverage(text: &str) -> Result<f64, String> {
    Some(share(text)?).filter(|&share| share > 0.0).ok_or("a share of 0 leaves no point".into())
}

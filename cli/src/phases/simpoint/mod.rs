//! `skipstone simpoint`: simulation points from a file of basic-block vectors.

mod flags;
mod load;
mod report;
mod save;
mod valgrind;

pub use flags::{Arguments, words};

use super::points::read_lines;
use crate::Result;
use crate::cores::with_threads;
use crate::destination::Destination;
use skipstone_kernel::{ClusterOptions, Clustering, Points, Seeding};
use skipstone_trace::Encoding;

/// Intervals count as equally long while the shortest has this share of the longest.
const EVEN: f64 = 0.8;

pub fn analyse(arguments: &Arguments) -> Result<()> {
    with_threads(arguments.jobs.map_or(0, usize::from), || choose(arguments))
}

fn choose(arguments: &Arguments) -> Result<()> {
    let (more, mut warnings) = (&arguments.more, Vec::new());
    let destination = Destination::new(arguments.json.as_deref(), false)?;
    let mut outputs = save::Outputs::new(arguments)?;
    let centres = more.first_centres.as_ref().map(|path| Encoding::Text.read(path, false));
    let labels = (more.first_labels.as_ref())
        .map(|path| read_lines(path, "a cluster's number", |words| words[0].parse().ok()));
    let (centres, labels) = (centres.transpose()?, labels.transpose()?);
    let loaded = load::load(arguments, &mut warnings)?;
    let points = &loaded.points;

    let mut options = options(arguments);
    let given = centres.as_ref().map(Seeding::Centres).or(labels.as_deref().map(Seeding::Labels));
    options.seeding = given.unwrap_or(options.seeding);
    let clustering = Clustering::new(points, &options)?;
    warnings.extend(unused(arguments, given.is_some()));
    warnings.extend(shortfall(arguments, points, &clustering).filter(|_| given.is_none()));
    warnings.extend(unevenness(arguments, points));

    outputs.add_vectors(&loaded)?;
    outputs.add_clustering(&clustering, "")?;
    for (run, &(k, _)) in (1..).zip(clustering.scores()).filter(|_| more.save_all) {
        let (mut options, only) = (options, [k]);
        options.listed_k = &only;
        outputs
            .add_clustering(&Clustering::new(points, &options)?, &format!(".run_{run}_k_{k}"))?;
    }
    let report = report::Report { arguments, points, clustering: &clustering, warnings };
    outputs.add(&arguments.html, |file| file.write(report.page()?.as_bytes()))?;
    outputs.commit()?;
    destination.deliver(&report.summary()?, &report.json())
}

fn options(arguments: &Arguments) -> ClusterOptions<'_> {
    let mut options = ClusterOptions::default();
    options.max_k = arguments.max_k.map_or(options.max_k, |k| k as usize);
    options.listed_k = &arguments.k.0;
    options.bic_threshold = arguments.method.bic_threshold;
    options.trials = arguments.method.trials.into();
    options.iterations = arguments.method.iterations;
    if arguments.method.seeding == "ff" {
        options.seeding = Seeding::FurthestFirst;
    }
    options.seed = arguments.method.seed as u64;
    options.sample_size = arguments.method.sample_size as usize;
    options.sample_seed = arguments.method.sample_seed as u64;
    options.variable_length = arguments.is_variable_length();
    options.join = |left, right| _ = rayon::join(left, right);
    options
}

fn unused(arguments: &Arguments, has_start: bool) -> Option<String> {
    let is_listed = !arguments.k.0.is_empty();
    let flags = [
        ("-k", has_start && is_listed),
        ("-maxK", (has_start || is_listed) && arguments.max_k.is_some()),
    ];
    crate::usage::unused(if has_start { "a given start" } else { "a list of k" }, &flags)
}

fn shortfall(arguments: &Arguments, points: &Points, clustering: &Clustering) -> Option<String> {
    let (intervals, found) = (points.lengths().len(), clustering.clusters().len());
    let least = arguments.k.0.iter().min().copied();
    let most = arguments.k.0.iter().max().copied().or(arguments.max_k.map(|k| k as usize))?;
    if intervals < most {
        Some(format!("there are only {intervals} intervals, so k cannot reach {most}"))
    } else if arguments.method.sample_size < most as u64 {
        Some(format!("-sampleSize is {}, so k cannot reach {most}", arguments.method.sample_size))
    } else {
        let k = least.filter(|&least| found < least)?;
        Some(format!("only {found} of {k} clusters have members: many intervals are alike"))
    }
}

fn unevenness(arguments: &Arguments, points: &Points) -> Option<String> {
    let [shortest, longest] = [f64::min, f64::max]
        .map(|pick| points.lengths().iter().copied().reduce(pick).unwrap_or(0.0));
    let is_chosen = arguments.fixed_length.is_some() || arguments.is_variable_length();
    (!is_chosen && shortest < EVEN * longest).then(|| {
        format!(
            "intervals have from {shortest} to {longest} instructions, but weigh the same; \
             -fixedLength off weighs them by length"
        )
    })
}

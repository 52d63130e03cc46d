//! SimPoint's output files. None takes its name before all are written.

use super::flags::Arguments;
use super::load::Loaded;
use crate::Result;
use skipstone_kernel::{Cluster, Clustering, Points};
use skipstone_trace::{Encoding, OutputFile};
use std::path::PathBuf;

pub struct Outputs<'a> {
    arguments: &'a Arguments,
    drafts: Vec<OutputFile>,
}

impl<'a> Outputs<'a> {
    /// Fails now, not after the clustering, if a file cannot be written.
    pub fn new(arguments: &'a Arguments) -> Result<Self> {
        for path in arguments.files().1.into_iter().flatten().filter(|&path| path != "-") {
            OutputFile::create(path)?;
        }
        Ok(Self { arguments, drafts: Vec::new() })
    }

    pub fn add_vectors(&mut self, loaded: &Loaded) -> Result<()> {
        let (more, points) = (&self.arguments.more, &loaded.points);
        let weights = shares(points, self.arguments.is_variable_length());
        let lines = || weights.iter().map(|weight| format!("{weight}\n")).collect();
        self.add_text(&more.save_interval_weights, lines)?;
        self.add_points(&more.save_text_points, Encoding::Text, points, &weights)?;
        self.add_points(&more.save_binary_points, Encoding::Binary, points, &weights)?;
        if more.save_text_matrix.is_some() || more.save_binary_matrix.is_some() {
            let matrix = loaded.matrix()?;
            let weights = shares(&matrix, false);
            self.add_points(&more.save_text_matrix, Encoding::Text, &matrix, &weights)?;
            self.add_points(&more.save_binary_matrix, Encoding::Binary, &matrix, &weights)?;
        }
        Ok(())
    }

    /// Each name gets `suffix`.
    pub fn add_clustering(&mut self, clustering: &Clustering, suffix: &str) -> Result<()> {
        let Arguments { save_labels, coverage, more, .. } = self.arguments;
        self.add_clusters(clustering.clusters(), suffix)?;
        if *coverage < 1.0 {
            self.add_clusters(
                &clustering.covering(*coverage)?,
                &format!(".lpt{coverage}{suffix}"),
            )?;
        }
        let labels = clustering.labels().iter().zip(clustering.distances());
        let lines = || labels.map(|(label, distance)| format!("{label} {distance}\n")).collect();
        self.add_text(&suffixed(save_labels, suffix), lines)?;

        let (first, last) = (clustering.first_centres(), clustering.centres());
        let mut weights = vec![0.0; last.lengths().len()];
        clustering.clusters().iter().for_each(|each| weights[each.label as usize] = each.weight);
        self.add_points(&suffixed(&more.save_centres, suffix), Encoding::Text, last, &weights)?;
        let path = suffixed(&more.save_first_centres, suffix);
        self.add_points(&path, Encoding::Text, first, &shares(first, false))
    }

    pub fn commit(self) -> Result<()> {
        self.drafts.into_iter().try_for_each(OutputFile::commit)
    }

    /// gem5 pairs the lines of the two files, and takes nothing but a number, one space and a number.
    fn add_clusters(&mut self, clusters: &[Cluster], suffix: &str) -> Result<()> {
        let lines = |value: fn(&Cluster) -> String| {
            move || {
                clusters.iter().map(|each| format!("{} {}\n", value(each), each.label)).collect()
            }
        };
        let Arguments { save_simpoints, save_weights, .. } = self.arguments;
        let points = lines(|cluster| cluster.representative.to_string());
        self.add_text(&suffixed(save_simpoints, suffix), points)?;
        self.add_text(&suffixed(save_weights, suffix), lines(|cluster| cluster.weight.to_string()))
    }

    fn add_text(&mut self, path: &Option<PathBuf>, text: impl FnOnce() -> String) -> Result<()> {
        self.add(path, |file| file.write(text().as_bytes()))
    }

    fn add_points(
        &mut self,
        path: &Option<PathBuf>,
        encoding: Encoding,
        points: &Points,
        weights: &[f64],
    ) -> Result<()> {
        self.add(path, |file| encoding.write(points, weights, file))
    }

    pub fn add(
        &mut self,
        path: &Option<PathBuf>,
        write: impl FnOnce(&mut OutputFile) -> Result<()>,
    ) -> Result<()> {
        let Some(path) = path else { return Ok(()) };
        let mut file = OutputFile::create(path)?;
        write(&mut file).map(|()| self.drafts.push(file))
    }
}

fn suffixed(path: &Option<PathBuf>, suffix: &str) -> Option<PathBuf> {
    let mut path = path.clone()?;
    path.as_mut_os_string().push(suffix);
    Some(path)
}

fn shares(points: &Points, by_length: bool) -> Vec<f64> {
    let weights = points.lengths().iter().map(|&length| if by_length { length } else { 1.0 });
    let total: f64 = weights.clone().sum();
    weights.map(|weight| weight / total).collect()
}

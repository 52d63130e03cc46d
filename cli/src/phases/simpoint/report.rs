//! A clustering as text, JSON and a page.

use super::flags::Arguments;
use crate::Result;
use crate::html::Page;
use crate::phases::chart::{self, Stretch};
use crate::report::text;
use serde_json::{Value, json};
use skipstone_kernel::{Cluster, Clustering, Points};

pub struct Report<'a> {
    pub arguments: &'a Arguments,
    pub points: &'a Points,
    pub clustering: &'a Clustering,
    pub warnings: Vec<String>,
}

impl Report<'_> {
    pub fn summary(&self) -> Result<String> {
        Ok(text::labelled(&self.facts()?)
            + &text::table(&self.table())
            + &text::warnings(&self.warnings))
    }

    pub fn json(&self) -> Value {
        let scores = self.clustering.scores().iter().map(|(k, bic)| json!({"k": k, "bic": bic}));
        let points = self.clustering.clusters().iter().map(|each| {
            json!({"interval": each.representative, "cluster": each.label, "weight": each.weight})
        });
        json!({
            "version": 1,
            "intervals": self.points.lengths().len(),
            "k": self.k(),
            "scores": Vec::from_iter(scores),
            "points": Vec::from_iter(points),
            "warnings": self.warnings,
        })
    }

    pub fn page(&self) -> Result<String> {
        let mut page = Page::new(&format!("Phases of {}", self.arguments.input().display()));
        page.facts(&self.facts()?);
        page.warnings(&self.warnings);
        let labels = self.clustering.labels();
        let stretch = |index: usize| Stretch {
            start: index as f64,
            length: 1.0,
            cluster: labels[index].into(),
        };
        let phases = Vec::from_iter((0..labels.len()).map(stretch));
        let points = self.clustering.clusters().iter().map(|each| stretch(each.representative));
        chart::add(&mut page, "intervals", &phases, &Vec::from_iter(points));
        page.table(&self.table());
        Ok(page.finish())
    }

    fn k(&self) -> usize {
        self.clustering.centres().lengths().len()
    }

    fn facts(&self) -> Result<[(&'static str, String); 4]> {
        let mut scores = self.clustering.scores().to_vec();
        scores.sort_unstable_by_key(|&(k, _)| k);
        let scores = Vec::from_iter(scores.iter().map(|(k, bic)| format!("{k}: {bic:.0}")));
        let share = self.arguments.coverage;
        let covering = self.clustering.covering(share)?.len();
        let coverage = format!("the {covering} largest clusters make up at least {share}");
        Ok([
            ("intervals", text::grouped(self.points.lengths().len() as u64)),
            ("BIC by k", scores.join(", ")),
            ("chosen k", self.k().to_string()),
            ("coverage", if share < 1.0 { coverage } else { String::new() }),
        ])
    }

    fn table(&self) -> Vec<Vec<String>> {
        let row = |&Cluster { label, representative, weight, .. }| {
            vec![label.to_string(), representative.to_string(), format!("{weight:.6}")]
        };
        let heading = ["cluster", "interval", "weight"].map(String::from).into();
        [heading].into_iter().chain(self.clustering.clusters().iter().map(row)).collect()
    }
}

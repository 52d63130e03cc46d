//! Measuring a suite's workloads side by side.

use super::kept::Kept;
use super::results::{Entry, Fate};
use super::workload::Workload;
use super::{Question, child, precision};
use crate::Result;
use crate::cores::cores;
use crate::progress::Tally;
use crate::report::finding::Finding;
use crate::task::Draw;
use std::io::Write;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub struct Runner<'a> {
    pub question: Question<'a>,
    pub kept: &'a Kept<'a>,
}

impl Runner<'_> {
    /// `wanted` is the precision of their mean speed-up, in percent.
    pub fn measure(&self, workloads: &[Workload], wanted: Option<f64>) -> Vec<Entry> {
        let weights = Vec::from_iter(workloads.iter().map(|workload| workload.weight));
        let mut are_resumed = vec![false; workloads.len()];
        let findings = precision::pursue(&weights, wanted, |draws| {
            let work =
                draws.iter().map(|&(index, draw)| (&workloads[index], workloads[index].own(draw)));
            let results = self.round(&Vec::from_iter(work)).into_iter().zip(draws);
            let noted = results.map(|(result, &(index, _))| {
                are_resumed[index] = matches!(result, Ok((_, true)));
                result.map(|(finding, _)| finding)
            });
            noted.collect()
        });
        let all = workloads.iter().zip(findings).zip(are_resumed);
        let entry = |((workload, finding), resumed): ((&Workload, Result<Finding>), bool)| Entry {
            name: workload.name.clone(),
            weight: workload.weight,
            resumed,
            fate: finding.map_or_else(|cause| Fate::Error(cause.to_string()), Fate::Finding),
        };
        all.map(entry).collect()
    }

    /// Each lane takes the next workload as it becomes free. Lanes are threads of their own: in a pool, one
    /// that waits for its machines would take up another workload, and hold its own up until that is done.
    fn round(&self, work: &[(&Workload, Draw)]) -> Vec<Result<(Finding, bool)>> {
        let jobs = self.question.flags().jobs.map_or_else(cores, usize::from);
        let lanes = jobs.min(work.len()).max(1);
        let (next, tally) = (AtomicUsize::new(0), Tally::new(work.len(), "workloads"));
        let results = Vec::from_iter(work.iter().map(|_| OnceLock::new()));
        let lane = |number: usize| loop {
            let index = next.fetch_add(1, Relaxed);
            let Some(&(workload, draw)) = work.get(index) else { break };
            let threads = (jobs + number) / lanes;
            results[index].get_or_init(|| self.one(workload, draw, threads));
            tally.add(1);
        };
        std::thread::scope(|scope| {
            for number in 1..lanes {
                // If it cannot start, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || lane(number));
            }
            lane(0);
        });
        results.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    fn one(&self, workload: &Workload, draw: Draw, threads: usize) -> Result<(Finding, bool)> {
        let measure = || match workload.command {
            Some(_) => child::measure(workload, draw, threads),
            None => self.question.measure(&workload.task(&self.question.flags(), draw, threads)?),
        };
        let fits = |finding: &Finding| self.question.kind().fits(finding);
        // The user may want to mend it now, and not after hours of other workloads.
        self.kept.or_else((workload, draw), fits, measure).inspect_err(|cause| {
            let text = format!("{} failed: {cause}", workload.name).replace(char::is_control, " ");
            let _ = writeln!(std::io::stderr(), "skipstone: {text}");
        })
    }
}

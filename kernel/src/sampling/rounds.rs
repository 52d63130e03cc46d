//! Several runs of one stream: adding units until a precision is reached (Conte, Hirsch and
//! Menezes, section 4), and comparing two machines on the same units.

use super::estimate::{Estimate, Run};
use super::regimen::{FEW_UNITS, Selection};
use crate::error::{Result, ensure, error};
use crate::plan::{Unit, ids_agree, lengths_agree};
use crate::statistics::Figure;
use crate::storage;

/// Aiming at this share of the wanted half-width makes a further round rare.
const AIM: f64 = 0.95;

impl Estimate {
    /// How many more units should bring the CPI's interval within `sampling.error`; 0 if it is
    /// there, or if that key is not set. Measure them with another `sampling.seed`, and
    /// [`combine`](Self::combine) the estimates.
    pub fn more_units(&self) -> u64 {
        // More units would not narrow what a shift from warm-up adds to the interval.
        let (cpi, wanted) = (self.per_instruction(0), self.run.regimen.error);
        if wanted == 0.0 || self.run.regimen.selection.is_whole() {
            return 0;
        }
        let Some(((low, high), error)) =
            cpi.bounds.zip(self.estimator.sampling_error(self.values(0)))
        else {
            return FEW_UNITS as u64;
        };
        let (half_width, wanted) = ((high - low) / 2.0, wanted * cpi.value);
        if half_width <= wanted {
            return 0;
        }
        let error = (error / self.run.regimen.unit_size as f64).min(half_width);
        let (units, population) = (self.units() as f64, self.estimator.population);
        let foreseen = |more: f64| {
            let share =
                (1.0 / (units + more) - 1.0 / population) / (1.0 / units - 1.0 / population);
            error * libm::sqrt(share.max(0.0)) + (half_width - error) * share
        };
        let mut more = FEW_UNITS as f64;
        while foreseen(more) > AIM * wanted && units + more < population {
            more *= 1.01;
        }
        more as u64
    }

    /// The estimate from the units of both, which are runs of one stream on one machine, with one guide.
    pub fn combine(&self, other: &Self) -> Result<Self> {
        let runs = [&self.run, &other.run];
        self.check_same_stream(other)?;
        ensure!(
            runs.iter().all(|run| run.is_plain() && !run.regimen.selection.is_whole()),
            Mismatch,
            "only plain and one-pass guided samples can be combined"
        );
        let names = runs.map(|run| run.sample.columns.iter().map(|column| &column.name));
        ensure!(
            names[0].clone().eq(names[1].clone())
                && self.run.regimen.unit_size == other.run.regimen.unit_size,
            Mismatch,
            "the two samples differ in their unit size or their counters"
        );
        ensure!(
            self.run.regimen.machine == other.run.regimen.machine,
            Mismatch,
            "the two samples are of different machines"
        );
        ensure!(
            self.run.regimen.guide == other.run.regimen.guide,
            Mismatch,
            "the two samples have different guides"
        );
        // What holds of either sample's units holds of the whole, whichever comes first.
        let (mut regimen, theirs) = (self.run.regimen, other.run.regimen);
        if theirs.selection == Selection::Guided {
            regimen.selection = Selection::Guided;
        }
        regimen.is_even &= theirs.is_even;
        regimen.takes_free_guides |= theirs.takes_free_guides;
        if theirs.warming.is_partial() {
            regimen.warming = theirs.warming;
        }
        regimen.length = regimen.length.into_iter().chain(theirs.length).min();
        // A count over the whole stream guides only units that were warmed as it was.
        let totals = self.run.totals.iter().zip(&other.run.totals);
        let totals = totals.map(|(&ours, theirs)| theirs.and(ours));
        let rows = runs.iter().flat_map(|run| {
            run.units.iter().enumerate().map(|(row, &unit)| (unit, run.sample.row(row)))
        });
        let mut rows = storage::collect(rows)?;
        rows.sort_unstable_by_key(|&(unit, counts)| (unit.start, counts));
        rows.dedup_by_key(|(unit, _)| unit.start);
        let mut rounds = storage::collect(
            self.run.starts_by_round()?.into_iter().chain(other.run.starts_by_round()?),
        )?;
        rounds.sort_unstable();
        Self::new(Run {
            rounds,
            detailed_instructions: self.run.detailed_instructions + other.run.detailed_instructions,
            units: storage::collect(rows.iter().map(|row| row.0))?,
            sample: self.run.sample.of_rows(rows.iter().map(|row| row.1))?,
            totals: storage::collect(totals)?,
            regimen,
            cut_unit: self.run.cut_unit.or(other.run.cut_unit),
            facts: self.run.facts.plus(&other.run.facts),
            strata: Default::default(),
            clusters: Default::default(),
            ..self.run
        })
    }

    /// How many times faster this machine is than `baseline`, in cycles. Both must have measured the
    /// same units, whose differences then give an interval far narrower than either CPI's.
    pub fn speedup(&self, baseline: &Self) -> Result<Figure> {
        self.check_same_stream(baseline)?;
        if [self, baseline].iter().all(|estimate| estimate.run.regimen.selection.is_whole()) {
            return Ok(Figure::point(baseline.cpi().value / self.cpi().value));
        }
        let [ours, theirs] = [self, baseline]
            .map(|estimate| estimate.run.units.iter().map(|unit| Unit { warmup: 0, ..*unit }));
        ensure!(
            ours.eq(theirs)
                && self.run.strata == baseline.run.strata
                && self.run.clusters == baseline.run.clusters,
            Mismatch,
            "the two runs measured different units; give both the same plan, or the same sampling keys and seed"
        );
        ensure!(
            self.units() >= 2 || !self.run.clusters.is_empty(),
            NoEstimate,
            "one unit is too few to compare machines on"
        );
        let [above, below] =
            [baseline, self].map(|estimate| estimate.estimator.fit(estimate.values(0)));
        let ratio = self
            .estimator
            .ratio(&above, &below, true)
            .map(|figure| figure.map(|ratio| ratio.max(0.0)));
        ratio.ok_or_else(|| error!(NoEstimate, "the measured units took zero cycles"))
    }

    fn check_same_stream(&self, other: &Self) -> Result<()> {
        let [one, other] = [self, other]
            .map(|estimate| (estimate.run.instructions, estimate.run.regimen.stream_id));
        ensure!(
            lengths_agree(one.0, other.0),
            Mismatch,
            "the two runs are of different streams, with {} and {} instructions",
            one.0,
            other.0
        );
        ensure!(
            ids_agree(one.1, other.1),
            Mismatch,
            "the two runs are of different streams, with the ids {} and {}",
            one.1,
            other.1
        );
        Ok(())
    }
}

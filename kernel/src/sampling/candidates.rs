//! Units of clusters in the order of their worth, of which the budget pays for the first.

use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::{Plan, Unit};
use crate::storage;
use alloc::vec::Vec;

/// The budget that the keys give a stream, or else `usual_percent` of it.
pub(crate) fn budget(config: &Config, instructions: u64, usual_percent: f64) -> Result<u64> {
    let keys = config.section("sampling");
    let (count, percent) = (keys.count("budget"), keys.real("budget_percent"));
    ensure!(
        count == 0 || percent == 0.0,
        InvalidConfig,
        "sampling.budget and sampling.budget_percent are both set"
    );
    let percent = if percent == 0.0 { usual_percent } else { percent };
    Ok(keys.count_or("budget", (instructions as f64 * percent / 100.0) as u64).min(instructions))
}

#[derive(Debug)]
pub(crate) struct Candidates {
    /// All but the units.
    pub(crate) plan: Plan,
    pub(crate) units: Vec<Unit>,
    pub(crate) budget: u64,
}

impl Candidates {
    pub(crate) fn in_stream_order(&self) -> Result<Vec<Unit>> {
        let mut units = storage::collect(self.units.iter().copied())?;
        units.sort_unstable_by_key(|unit| unit.start);
        Ok(units)
    }

    /// The plan of as many units as fit. `settle` may shorten the warm-up of each.
    pub(crate) fn choose(&self, settle: impl Fn(Unit) -> Unit) -> Result<Plan> {
        let (mut plan, mut left) = (self.plan.try_clone()?, self.budget);
        let fitting = self.units.iter().map(|&unit| settle(unit)).map_while(|unit| {
            left = left.checked_sub(Self::cost(&unit, self.plan.detailed_warmup))?;
            Some(unit)
        });
        plan.units = storage::collect(fitting)?;
        plan.order_units();
        Ok(plan)
    }

    /// At most: a warm-up also ends at the unit before.
    pub(crate) fn cost(unit: &Unit, usual_warmup: u64) -> u64 {
        unit.length + unit.detailed_warmup.unwrap_or(usual_warmup).min(unit.start)
    }
}

//! An estimate as text for a host to print: a name and a value on each line, as simulators list
//! their statistics.

use super::Estimate;
use crate::statistics::Figure;
use core::fmt::{Display, Formatter, Result};

/// Lists the headline, every statistic and every warning. An interval follows its value.
impl Display for Estimate {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let mut line = |name: &str, Figure { value, bounds, .. }: Figure, digits: usize| {
            write!(out, "{name:<32} {value:>16.digits$}")?;
            if let Some((low, high)) = bounds {
                write!(
                    out,
                    " # {}% interval {low:.digits$} to {high:.digits$}",
                    self.confidence()
                )?;
            }
            writeln!(out)
        };
        let count = |count: u64| Figure::point(count as f64);
        line("instructions", count(self.instructions()), 0)?;
        line("detailed_instructions", count(self.detailed_instructions()), 0)?;
        line("units", count(self.units()), 0)?;
        if self.more_units() != 0 {
            line("more_units", count(self.more_units()), 0)?;
        }
        line("cpi", self.cpi(), 6)?;
        line("ipc", Figure::point(1.0 / self.cpi().value), 6)?;
        for statistic in self.statistics() {
            line(statistic.name(), statistic.figure(), if statistic.is_count() { 0 } else { 6 })?;
        }
        self.warnings().try_for_each(|warning| writeln!(out, "warning: {warning}"))
    }
}

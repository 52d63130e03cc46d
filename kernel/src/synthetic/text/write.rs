//! A profile as text.

use super::{QUOTES, VERSION, blocks, join};
use crate::config::Value;
use crate::error::message;
use crate::synthetic::distribution::{BINS, Distribution, MORE, top};
use crate::synthetic::profile::{Profile, TRAFFIC};
use crate::synthetic::workload::Workload;
use core::fmt::{Display, Formatter, Result};

impl Display for Profile {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(
            out,
            "# A statistical profile of Skipstone's. It may be edited.\nprofile = {VERSION}"
        )?;
        self.instructions().map_or(Ok(()), |count| writeln!(out, "instructions = {count}"))?;
        if !self.notes.is_empty() {
            out.write_str("warnings = [\"")?;
            join(out, "\", \"", &self.notes)?;
            out.write_str("\"]\n")?;
        }
        self.phases.iter().try_for_each(|workload| phase(out, workload))?;
        if self.traffic.iter().any(Option::is_some) {
            out.write_str("\n[traffic] # of the whole stream; only reports use it\n")?;
        }
        for (name, metric) in TRAFFIC.iter().zip(&self.traffic) {
            metric.iter().try_for_each(|metric| distribution(out, name, metric))?;
        }
        if let Some(machine) = &self.machine {
            out.write_str("\n[machine] # whose caches and predictor gave the ratios\n")?;
            for (key, value) in machine.iter().filter(|(key, _)| key.describes_machine()) {
                match value {
                    Value::Bytes(_) | Value::Choice(_) => writeln!(out, "{key} = \"{value}\""),
                    _ => writeln!(out, "{key} = {value}"),
                }?;
            }
        }
        for (number, workload) in
            (1..).zip(&self.phases).filter(|each| !each.1.graph.blocks.is_empty())
        {
            writeln!(
                out,
                "\n[[blocks]] # a sample of the code; without it ops are drawn independently"
            )?;
            writeln!(
                out,
                "phase = {number}\nchecksum = {}\ncode = {QUOTES}",
                workload.graph_checksum
            )?;
            blocks::write(out, &workload.graph)?;
            writeln!(out, "{QUOTES}")?;
        }
        Ok(())
    }
}

fn phase(out: &mut Formatter<'_>, workload: &Workload) -> Result {
    writeln!(out, "\n[[phase]]\nshare = {}", workload.share)?;
    let (alpha, beta) = workload.power_law(&workload.parameters);
    for (name, fitted) in [("alpha", alpha), ("beta", beta)] {
        if workload.parameters.given(name).is_none() && !workload.operands.is_empty() {
            writeln!(
                out,
                "# {name} = {fitted:.4} # as fitted; giving it chooses the hybrid model"
            )?;
        }
    }
    workload
        .parameters
        .0
        .workload()
        .try_for_each(|(name, value)| writeln!(out, "{name} = {value}"))?;
    for operand in &workload.operands {
        let name = message(format_args!("age.{}.{}", operand.class.name(), operand.place + 1));
        distribution(out, &name, &operand.ages)?;
    }
    workload.memory_ages.iter().try_for_each(|ages| distribution(out, "memory_age", ages))
}

fn distribution(out: &mut Formatter<'_>, name: &str, shares: &Distribution) -> Result {
    write!(out, "{name} = {{ ")?;
    let entries = (0..BINS).filter(|&bin| shares[bin] > 0.0).map(|bin| match bin {
        MORE => message(format_args!("more = {}", shares[bin])),
        _ => message(format_args!("{} = {}", top(bin), shares[bin])),
    });
    join(out, ", ", entries)?;
    out.write_str(" }\n")
}

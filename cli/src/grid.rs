//! `--vary`: a grid of machines.

use crate::arguments::MachineArguments;
use crate::{Error, Result, machine};
use skipstone_kernel::{Config, Key};
use std::path::Path;

/// In place of a key: the values are presets or files.
const MACHINE: &str = "machine";

#[derive(Clone, Debug, clap::Args)]
pub struct Grid {
    /// Try each value: a list, FROM..TO, FROM..TO+STEP or FROM..TO*FACTOR. KEY+KEY move together,
    /// and the key `machine` takes presets or files
    #[arg(long, value_name = "KEY=V1,V2,...", value_parser = Axis::parse)]
    pub vary: Vec<Axis>,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub keys: Vec<String>,
    pub values: Vec<String>,
}

/// One machine of a grid.
pub struct Point {
    /// By axis: the index of its value.
    pub place: Vec<usize>,
    pub config: Config,
}

impl Axis {
    fn parse(text: &str) -> std::result::Result<Self, String> {
        let (keys, list) =
            text.split_once('=').ok_or("expected KEY=V1,V2, such as core.width=2,4")?;
        let keys: Vec<String> = keys.split('+').map(|key| key.trim().to_owned()).collect();
        let mut values = Vec::new();
        for item in list.split(',').map(str::trim) {
            match item.split_once("..").filter(|_| keys[0] != MACHINE) {
                Some((from, rest)) => values.extend(range(&keys[0], from, rest)?),
                None if item.is_empty() => return Err("a value is empty".into()),
                None => values.push(item.to_owned()),
            }
        }
        Ok(Self { keys, values })
    }

    pub fn name(&self) -> String {
        self.keys.join("+")
    }

    /// The setting of its value at `index`, as it would be typed.
    pub fn label(&self, index: usize) -> String {
        format!("{}={}", self.name(), self.values[index])
    }

    fn is_of_machines(&self) -> bool {
        self.keys == [MACHINE]
    }
}

/// The ends are read as the key reads them, so `K` is 1,024 where it is there.
fn range(key: &str, from: &str, rest: &str) -> std::result::Result<Vec<String>, String> {
    use skipstone_kernel::Value::{Bytes, Count, Real};
    let read = |text: &str| {
        let mut config = Config::default();
        config.set(key, text).and_then(|()| config.get(key)).map_err(|cause| cause.to_string())
    };
    let number = |text: &str| match read(text)? {
        Count(number) | Bytes(number) => Ok(number as f64),
        Real(number) => Ok(number),
        _ => Err(format!("{key} is not a number, so it has no range")),
    };
    let (to, step) = rest.split_once(['+', '*']).unwrap_or((rest, "1"));
    if matches!(read(from)?, Real(_)) && to == rest {
        return Err(format!("a range of {key} needs a step, as in 0.1..0.5+0.1"));
    }
    let (from, to, is_factor) = (number(from)?, number(to)?, rest.contains('*'));
    let step = step.parse().or_else(|_| number(step))?;
    // Rounding keeps 0.1 + 0.2 at 0.3.
    let next = |value: f64| {
        format!("{:.12e}", if is_factor { value * step } else { value + step }).parse().ok()
    };
    if from > to || next(from).is_none_or(|second: f64| second <= from) {
        return Err("a range must rise".into());
    }
    let values =
        std::iter::successors(Some(from), |&value| next(value)).take_while(|&value| value <= to);
    let shown =
        |value: f64| read(&value.to_string()).map_or(value.to_string(), |value| value.to_string());
    Ok(values.take(Grid::MOST_POINTS + 1).map(shown).collect())
}

impl Grid {
    /// A point with its JSON takes about 50 kB.
    pub const MOST_POINTS: usize = 20_000;

    /// The presets and files that it names.
    pub fn machines(&self) -> impl Iterator<Item = &Path> {
        self.vary
            .iter()
            .filter(|axis| axis.is_of_machines())
            .flat_map(|axis| &axis.values)
            .map(Path::new)
    }

    /// Every combination over `base`, with the last axis changing fastest. Without an axis that is one.
    pub fn points(&self, base: &Config, arguments: &MachineArguments) -> Result<Vec<Point>> {
        self.points_with(base, arguments, |_| false, |_, _| Ok(()))
    }

    /// The same where `others` may vary too. `check` sees each point, and the machine that it changed.
    pub fn points_with(
        &self,
        base: &Config,
        arguments: &MachineArguments,
        others: fn(&str) -> bool,
        check: impl Fn(&Config, &Config) -> Result<()>,
    ) -> Result<Vec<Point>> {
        let keys: Vec<&String> = self.vary.iter().flat_map(|axis| &axis.keys).collect();
        for (index, &name) in keys.iter().enumerate() {
            if keys[..index].contains(&name) {
                return Err(Error::new(format!("--vary names {name} twice")));
            }
            if !others(name)
                && Key::all().any(|key| !key.describes_machine() && key.to_string() == *name)
            {
                return Err(Error::new(format!(
                    "--vary takes keys of the machine, or on a profile of its workload, and {name} is not one"
                )));
            }
        }
        let count = self.count();
        if count > Self::MOST_POINTS {
            return Err(Error::new(format!("the grid has more than {} points", Self::MOST_POINTS)));
        }
        // A machine replaces every key, so it comes first, and then what --set changes.
        let load = |name| {
            let mut loaded = Config::default();
            machine::load(name, &mut loaded)?;
            arguments.changes().try_for_each(|(key, value)| loaded.set(key, value))?;
            machine::transplant(&loaded, base)
        };
        let machines = self.machines().map(load).collect::<Result<Vec<_>>>()?;
        let point = |number: usize| {
            let place = self.place(number);
            let chosen = self.vary.iter().position(Axis::is_of_machines);
            let machine = chosen.map_or(base, |axis| &machines[place[axis]]);
            let mut config = machine.clone();
            for (axis, &index) in
                self.vary.iter().zip(&place).filter(|(axis, _)| !axis.is_of_machines())
            {
                axis.keys.iter().try_for_each(|key| config.set(key, &axis.values[index]))?;
            }
            check(&config, machine).map(|()| Point { place, config })
        };
        (0..count).map(point).collect()
    }

    /// Its points.
    pub fn count(&self) -> usize {
        self.vary.iter().map(|axis| axis.values.len()).fold(1, usize::saturating_mul)
    }

    pub fn place(&self, mut number: usize) -> Vec<usize> {
        let mut place = vec![0; self.vary.len()];
        for (index, axis) in place.iter_mut().zip(&self.vary).rev() {
            (*index, number) = (number % axis.values.len(), number / axis.values.len());
        }
        place
    }

    /// Each axis with its value at a point.
    pub fn settings<'a>(&'a self, place: &'a [usize]) -> impl Iterator<Item = (&'a Axis, &'a str)> {
        self.vary.iter().zip(place).map(|(axis, &index)| (axis, axis.values[index].as_str()))
    }

    pub fn label(&self, place: &[usize]) -> String {
        let words = self.vary.iter().zip(place).map(|(axis, &index)| axis.label(index));
        words.collect::<Vec<_>>().join(" ")
    }

    /// Names the point in an error about it.
    pub fn blame(&self, place: &[usize], cause: Error) -> Error {
        if self.vary.is_empty() {
            cause
        } else {
            Error::new(format!("at {}: {cause}", self.label(place)))
        }
    }
}

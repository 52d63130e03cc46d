//! A sweep's figure along one of its axes: lines over numbers, and bars over anything else.

use crate::numbers::Bounded;
use crate::plot::axis::Axis;
use crate::plot::bars::{Bar, Chart, Group, Series};
use crate::plot::look::Look;
use crate::plot::{Canvas, lines};
use crate::report::json;
use crate::rows::{Row, Table};

/// More series than these could not be told apart.
const MOST_SERIES: usize = 8;

/// What the y axis shows.
#[derive(Clone, Copy)]
pub enum Quantity {
    Ipc,
    Speedup,
}

impl Quantity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ipc => "IPC",
            Self::Speedup => "speed-up",
        }
    }

    fn of(self, row: &Row) -> Option<Bounded> {
        match self {
            Self::Speedup => json::figure(&row.point, "speedup"),
            Self::Ipc => json::figure(&row.point, "cpi").map(|cpi| Bounded {
                value: 1.0 / cpi.value,
                bounds: cpi.bounds.map(|(low, high)| (1.0 / high, 1.0 / low.max(high / 10.0))),
            }),
        }
    }
}

impl Table {
    /// The axes that have more than one value.
    pub fn varied(&self) -> Vec<usize> {
        (0..self.grid.vary.len()).filter(|&axis| self.grid.vary[axis].values.len() > 1).collect()
    }

    /// The axis that one figure is best drawn along: a numeric one, with many values.
    pub fn main_axis(&self) -> usize {
        let merit =
            |&axis: &usize| (self.numbers(axis).is_some(), self.grid.vary[axis].values.len());
        self.varied().into_iter().rev().max_by_key(merit).unwrap_or(0)
    }

    fn at(&self, axis: usize, index: usize) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(move |row| row.place[axis] == index)
    }

    /// What the values of an axis came to, if they are numbers.
    fn numbers(&self, axis: usize) -> Option<Vec<f64>> {
        let own = &self.grid.vary[axis];
        let number = |index| self.at(axis, index).next()?.point["set"][own.keys.first()?].as_f64();
        (0..own.values.len()).map(number).collect()
    }

    /// Whether [`along`](Self::along) shows only the median and the range over the other axes.
    pub fn is_crowded(&self, axis: usize) -> bool {
        self.rows.len() / self.grid.vary[axis].values.len() > MOST_SERIES
    }

    /// For each setting of the other axes, its figure at each value of this one.
    fn series(&self, axis: usize, quantity: Quantity) -> Vec<(Series, Vec<Option<Bounded>>)> {
        let indices = 0..self.grid.vary[axis].values.len();
        if self.is_crowded(axis) {
            let spread = |index| {
                let figures = self.at(axis, index).filter_map(|row| quantity.of(row));
                let mut all = Vec::from_iter(figures.map(|figure| figure.value));
                all.sort_by(f64::total_cmp);
                let bounds = Some((*all.first()?, *all.last()?));
                Some(Bounded { value: all[all.len() / 2], bounds })
            };
            let name = "median and range over the other keys".into();
            return vec![(Series { name, ..Series::ONLY }, indices.map(spread).collect())];
        }
        let series = self.at(axis, 0).enumerate().map(|(number, first)| {
            let others = self.varied().into_iter().filter(|&other| other != axis);
            let labels = others.map(|other| self.grid.vary[other].label(first.place[other]));
            let figures =
                indices.clone().map(|index| quantity.of(self.at(axis, index).nth(number)?));
            (
                Series { look: Look(number), name: Vec::from_iter(labels).join(" ") },
                figures.collect(),
            )
        });
        series.collect()
    }

    pub fn along(&self, axis: usize, quantity: Quantity, width: f64) -> Canvas {
        let (own, series) = (&self.grid.vary[axis], self.series(axis, quantity));
        let name =
            format!("{}, on {}", own.name(), self.workload).trim_end_matches(", on ").to_owned();
        let origin = if matches!(quantity, Quantity::Speedup) { 1.0 } else { 0.0 };
        let Some(numbers) = self.numbers(axis) else {
            let group = |(index, label): (usize, &String)| {
                let bar = |(series, figures): &(Series, Vec<Option<Bounded>>)| {
                    Some(Bar::new(series.clone(), figures[index]?))
                };
                Group { label: label.clone(), bars: series.iter().filter_map(bar).collect() }
            };
            let groups = own.values.iter().enumerate().map(group).collect();
            return Chart { names: [name, quantity.name().into()], origin, groups, mean: None }
                .draw(width);
        };
        let marked = Vec::from_iter(series.into_iter().map(|(series, figures)| {
            let marks = numbers.iter().zip(figures).filter_map(|(&x, figure)| Some((x, figure?)));
            (series, marks.collect())
        }));
        let x =
            Axis::of_settings(&name, numbers.into_iter().zip(own.values.iter().cloned()).collect());
        lines::marked(width, x, (quantity.name(), origin), &marked)
    }
}

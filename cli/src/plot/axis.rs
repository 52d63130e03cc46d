//! An axis: its range, and the values that are labelled.

use crate::numbers::short_count;

pub struct Axis {
    pub name: String,
    pub low: f64,
    pub high: f64,
    /// In rising order.
    pub ticks: Vec<(f64, String)>,
    pub scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    Logarithmic,
    /// A category at each whole number.
    Categories,
}

impl Axis {
    /// With ticks at round numbers.
    pub fn linear(name: &str, low: f64, high: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let least = (high - low) / 7.0;
        let power = 10f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|digit| digit * power);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let numbers = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let ticks = numbers.map(|number| number as f64 * step);
        let ticks = ticks.map(|value| (value, format!("{value:.decimals$}"))).collect();
        Self { name: name.into(), low, high, ticks, scale: Scale::Linear }
    }

    /// The same for counts, which may be large.
    pub fn of_counts(name: &str, low: f64, high: f64) -> Self {
        let mut axis = Self::linear(name, low, high);
        axis.ticks.retain(|(value, _)| value.fract() == 0.0);
        for (value, label) in &mut axis.ticks {
            let sign = if *value < 0.0 { "−" } else { "" };
            *label = format!("{sign}{}", short_count(value.abs()).replace(".0", ""));
        }
        axis
    }

    /// With ticks at the powers of ten.
    pub fn logarithmic(name: &str, low: f64, high: f64) -> Self {
        let powers = low.log10().ceil() as i32..=high.log10().floor() as i32;
        let tick = |power| (10f64.powi(power), (10f64.powi(power) as f32).to_string());
        Self {
            name: name.into(),
            low,
            high,
            ticks: powers.map(tick).collect(),
            scale: Scale::Logarithmic,
        }
    }

    /// With ticks at the values that a key was given. It is logarithmic if that spreads them more evenly.
    pub fn of_settings(name: &str, mut ticks: Vec<(f64, String)>) -> Self {
        ticks.sort_by(|one, other| one.0.total_cmp(&other.0));
        let (first, last) = (ticks[0].0, ticks[ticks.len() - 1].0);
        let narrowest = |place: fn(f64) -> f64| {
            let gaps = ticks.windows(2).map(|pair| place(pair[1].0) - place(pair[0].0));
            gaps.fold(f64::INFINITY, f64::min) / (place(last) - place(first))
        };
        let (scale, low, high) = if first > 0.0 && narrowest(f64::ln) > narrowest(|value| value) {
            let margin = (last / first).powf(0.06);
            (Scale::Logarithmic, first / margin, last * margin)
        } else {
            let margin = if last > first { 0.06 * (last - first) } else { 1.0 };
            (Scale::Linear, first - margin, last + margin)
        };
        Self { name: name.into(), low, high, ticks, scale }
    }

    pub fn of_categories(name: &str, labels: impl Iterator<Item = String>) -> Self {
        let ticks = Vec::from_iter(labels.enumerate().map(|(index, label)| (index as f64, label)));
        let high = ticks.len() as f64 - 0.5;
        Self { name: name.into(), low: -0.5, high, ticks, scale: Scale::Categories }
    }

    /// How far along the axis a value lies, from 0 to 1. One beyond an end lies at that end.
    pub fn share(&self, value: f64) -> f64 {
        let place = |value: f64| if self.scale == Scale::Logarithmic { value.ln() } else { value };
        let from_low = |value| place(value) - place(self.low);
        from_low(value.max(self.low).min(self.high)) / from_low(self.high)
    }
}

//! The declaration of a key: name, default, range and description.

mod machine;
mod method;
mod workload;

pub(crate) use method::METHODS;

use super::value::{Value, parse_bytes, parse_scaled};
use core::fmt;

/// A configuration key. It prints as its dotted name.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    section: &'static str,
    name: &'static str,
    default: Value,
    range: Range,
    description: &'static str,
}

#[derive(Clone, Copy, Debug)]
enum Range {
    Count(u64, u64),
    Bytes(u64, u64),
    Real(f64, f64),
    /// These two may also be left unset.
    Parameter(f64, f64),
    Probability {
        is_open: bool,
    },
    Flag,
    Choice(&'static [&'static str]),
}

pub(super) const COUNT: usize = total(machine::GROUPS) + total(method::GROUPS);

const fn total(groups: &[&[Key]]) -> usize {
    match groups {
        [] => 0,
        [first, rest @ ..] => first.len() + total(rest),
    }
}

impl Key {
    /// Every key: first those of the machine, then those of the method.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        machine::GROUPS.iter().chain(method::GROUPS).copied().flatten()
    }

    /// The value that the key has unless it is set.
    pub fn default(&self) -> Value {
        self.default
    }

    /// The values that the key accepts, in words.
    pub fn range(&self) -> impl fmt::Display {
        self.range
    }

    /// What the key means.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// Whether the key describes the simulated machine, and not how it is sampled.
    pub fn describes_machine(&self) -> bool {
        method::GROUPS.iter().all(|group| group[0].section != self.section)
    }

    /// Whether the key describes a synthetic stream. It then overrides a profile's value.
    pub fn describes_workload(&self) -> bool {
        self.section == "workload"
    }

    /// Whether the key has a say in a synthetic stream.
    pub(crate) fn shapes_synthetic_stream(&self) -> bool {
        self.describes_workload() || self.section == "synthetic" || self.is("sampling", "seed")
    }

    pub(crate) fn is_limit(&self) -> bool {
        self.section == "limits"
    }

    pub(super) fn section(&self) -> &'static str {
        self.section
    }

    pub(super) fn name(&self) -> &'static str {
        self.name
    }

    /// Whether the key decides what hits and what is predicted, and not just when.
    pub(super) fn describes_organisation(&self) -> bool {
        let is_of_core = matches!(self.section, "core" | "units" | "latency" | "pipelined");
        let is_time = self.name.ends_with("penalty")
            || self.name.starts_with("bus_")
            || matches!(self.name, "latency" | "mshrs" | "write_buffer");
        self.describes_machine() && !is_of_core && !is_time
    }

    pub(crate) fn is(&self, section: &str, name: &str) -> bool {
        self.name == name && self.section == section
    }

    pub(super) fn parse(&self, text: &str) -> Option<Value> {
        let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        match self.range {
            Range::Count(low, high) => {
                // Hardware tables come in powers of two: `64K` entries are 65,536.
                let base = if self.describes_machine() { 1024 } else { 1000 };
                parse_scaled(text, base).filter(|n| (low..=high).contains(n)).map(Value::Count)
            }
            Range::Bytes(low, high) => {
                parse_bytes(text).filter(|n| (low..=high).contains(n)).map(Value::Bytes)
            }
            Range::Real(low, high) => {
                let number = text.strip_suffix('%').unwrap_or(text).trim_end().parse().ok();
                number.filter(|n| (low..=high).contains(n)).map(Value::Real)
            }
            Range::Parameter(..) | Range::Probability { .. } if among(&[workload::UNSET]) => {
                Some(self.default)
            }
            Range::Parameter(low, high) => {
                text.parse().ok().filter(|n| (low..=high).contains(n)).map(Value::Real)
            }
            Range::Probability { is_open } => {
                let (number, whole) =
                    text.strip_suffix('%').map_or((text, 1.0), |n| (n.trim_end(), 100.0));
                let number = number.parse::<f64>().ok()? / whole;
                let is_inside =
                    (0.0 < number && number < 1.0) || (!is_open && [0.0, 1.0].contains(&number));
                is_inside.then_some(Value::Real(number.abs()))
            }
            Range::Flag if among(&["true", "yes", "on", "1"]) => Some(Value::Flag(true)),
            Range::Flag => among(&["false", "no", "off", "0"]).then_some(Value::Flag(false)),
            Range::Choice(words) => words.iter().find(|w| among(&[w])).map(|w| Value::Choice(w)),
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.section, self.name)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Count(low, 0x4000_0000_0000_0000..) => write!(formatter, "{low} or more"),
            Self::Count(low, high) => write!(formatter, "{low} to {high}"),
            Self::Bytes(low, high) => {
                write!(formatter, "{} to {} bytes", Value::Bytes(low), Value::Bytes(high))
            }
            Self::Real(low, high) | Self::Parameter(low, high) => {
                write!(formatter, "{low} to {high}")
            }
            Self::Probability { is_open: true } => {
                formatter.write_str("a probability above 0 and below 1")
            }
            Self::Probability { .. } => formatter.write_str("a probability, from 0 to 1"),
            Self::Flag => formatter.write_str("true or false"),
            Self::Choice(words) => words.iter().enumerate().try_for_each(|(index, word)| {
                let last = index + 1 == words.len();
                let separator = if index == 0 { "" } else { [", ", " or "][usize::from(last)] };
                write!(formatter, "{separator}{word}")
            }),
        }
    }
}

/// Declares the keys of one section. Counts and sizes are given as `[default, least, most]`.
#[derive(Clone, Copy)]
struct Declare(&'static str);

type Text = &'static str;

impl Declare {
    const fn key(self, name: Text, default: Value, range: Range, description: Text) -> Key {
        Key { section: self.0, name, default, range, description }
    }

    const fn count(self, name: Text, [default, low, high]: [u64; 3], description: Text) -> Key {
        self.key(name, Value::Count(default), Range::Count(low, high), description)
    }

    const fn bytes(self, name: Text, [default, low, high]: [u64; 3], description: Text) -> Key {
        self.key(name, Value::Bytes(default), Range::Bytes(low, high), description)
    }

    const fn real(self, name: Text, [default, low, high]: [f64; 3], description: Text) -> Key {
        self.key(name, Value::Real(default), Range::Real(low, high), description)
    }

    const fn flag(self, name: Text, default: bool, description: Text) -> Key {
        self.key(name, Value::Flag(default), Range::Flag, description)
    }

    /// The first word is the default.
    const fn choice(self, name: Text, words: &'static [Text], description: Text) -> Key {
        self.key(name, Value::Choice(words[0]), Range::Choice(words), description)
    }
}

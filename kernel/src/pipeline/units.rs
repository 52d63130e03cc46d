//! Functional units: which pool serves each class, for how long, and how many fit in a cycle.
//!
//! One cycle's bookings are a word of 7-bit fields: the issue slots, then each pool. A field counts
//! up from a bias chosen so that one booking too many sets its top bit, and one addition books an
//! issue slot and a unit and tests both limits.

use crate::config::Config;
use crate::op::Class;

const FIELD_BITS: usize = 7;
const FIELD_TOP: u64 = 1 << (FIELD_BITS - 1);
const FIELDS: usize = 1 + POOLS.len();
/// The top bit of every field.
pub(super) const OVERBOOKED: u64 =
    FIELD_TOP * (((1 << (FIELD_BITS * FIELDS)) - 1) / ((1 << FIELD_BITS) - 1));
/// The field of issue slots.
pub(super) const ISSUE_SLOTS: u64 = (1 << FIELD_BITS) - 1;

/// Each pool's key under `units`, and the pool that serves in its place when it has no units.
pub(crate) const POOLS: [(&str, usize); 8] = [
    ("alu", 0),
    ("multiply", 0),
    ("branch", 0),
    ("load", 0),
    ("store", 3),
    ("float", 0),
    ("float_multiply", 5),
    ("float_divide", 6),
];

/// What an op of one class books.
#[derive(Clone, Copy, Debug)]
pub(super) struct Need {
    /// An issue slot and a unit, to be added to a cycle's bookings.
    pub(super) booking: u64,
    /// Cycles after the first for which an unpipelined unit stays busy.
    pub(super) held: u64,
}

impl Need {
    /// The unit without the issue slot.
    #[inline]
    pub(super) fn unit(self) -> u64 {
        self.booking - 1
    }
}

type ByClass = [u64; Class::ALL.len()];

#[derive(Debug)]
pub(super) struct Units {
    bookings: ByClass,
    held: ByClass,
    latencies: ByClass,
    /// The bookings of a cycle in which nothing is booked.
    pub(super) idle: u64,
}

/// How a machine serves the ops of one class.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Service {
    /// An index into `POOLS`, and the units there.
    pub(crate) pool: usize,
    pub(crate) units: u64,
    pub(crate) latency: u32,
    /// Cycles after the first for which an unpipelined unit stays busy.
    pub(crate) held: u32,
}

impl Service {
    pub(crate) fn of(config: &Config, class: Class) -> Self {
        let (mut pool, key) = match class {
            Class::Alu | Class::Nop => (0, "alu"),
            Class::Multiply => (1, "multiply"),
            Class::Divide => (1, "divide"),
            Class::Load => (3, ""),
            Class::Store => (4, ""),
            Class::FloatAdd => (5, "float_add"),
            Class::FloatCompare => (5, "float_compare"),
            Class::FloatConvert => (5, "float_convert"),
            Class::FloatMultiply => (6, "float_multiply"),
            Class::FloatDivide => (7, "float_divide"),
            Class::FloatSqrt => (7, "float_sqrt"),
            _ => (2, "alu"),
        };
        while units_in(config, pool) == 0 {
            pool = POOLS[pool].1;
        }
        let latency = match class {
            Class::Load => config.section("l1d").count("latency") as u32,
            Class::Store => 1,
            _ => config.section("latency").count(key) as u32,
        };
        let holds = class.may_hold_its_unit() && !config.section("pipelined").flag(key);
        Self {
            pool,
            units: units_in(config, pool),
            latency,
            held: u32::from(holds) * (latency - 1),
        }
    }
}

fn units_in(config: &Config, pool: usize) -> u64 {
    let fallback = if pool == 0 { config.section("core").count("width") } else { 0 };
    config.section("units").count_or(POOLS[pool].0, fallback)
}

impl Units {
    pub(super) fn new(config: &Config) -> Self {
        let bias = |limit: u64| FIELD_TOP - 1 - limit.min(FIELD_TOP - 1);
        let pools =
            (0..POOLS.len()).map(|pool| bias(units_in(config, pool)) << (FIELD_BITS * (pool + 1)));
        let services = Class::ALL.map(|class| Service::of(config, class));
        Self {
            bookings: services.map(|service| 1 | 1 << (FIELD_BITS * (service.pool + 1))),
            held: services.map(|service| service.held.into()),
            latencies: services.map(|service| service.latency.into()),
            idle: bias(config.section("core").count("width")) | pools.sum::<u64>(),
        }
    }

    #[inline(always)]
    pub(super) fn need(&self, class: Class) -> Need {
        Need { booking: self.bookings[class as usize], held: self.held[class as usize] }
    }

    #[inline(always)]
    pub(super) fn latency(&self, class: Class) -> u64 {
        self.latencies[class as usize]
    }
}

//! The limit machines: the slowest and the fastest that a CIST is meant for.

use crate::config::{Config, Value};
use crate::error::{Message, Result, ensure, message};
use crate::op::Class;
use crate::pipeline::{POOLS, Service};

pub(super) fn check_core(machine: &Config) -> Result<()> {
    ensure!(
        machine.section("core").choice("kind") == "in-order",
        InvalidConfig,
        "a CIST models in-order cores only, and this machine is out-of-order; \
         start from the preset inorder, or set core.kind=in-order"
    );
    Ok(())
}

/// The slowest first.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Limits(pub(super) [Config; 2]);

impl Limits {
    /// One that is not given is that of the paper's table 4.
    pub(super) fn new([slowest, fastest]: [Option<&Config>; 2]) -> Result<Self> {
        let or_preset = |given: Option<&Config>, name| match given {
            Some(machine) => check_core(machine).map(|()| machine.clone()),
            None => Config::preset(name),
        };
        Ok(Self([or_preset(slowest, "slowest")?, or_preset(fastest, "fastest")?]))
    }

    /// A warning, if the machine is not between the two.
    pub(super) fn check(&self, machine: &Config) -> Option<Message> {
        let outside = |what: &dyn core::fmt::Display, of: &dyn Fn(&Config) -> u64| {
            let (own, [one, other]) = (of(machine), self.0.each_ref().map(of));
            let (low, high) = (one.min(other), one.max(other));
            (!(low..=high).contains(&own)).then(|| {
                message(format_args!(
                    "{what} is {own}, outside the CIST's limit machines ({low} to {high}); \
                     the error may be larger than between them"
                ))
            })
        };
        let is_present = |section, name| machine.section(section).count(name) != 0;
        let keys = [
            ("core.width", true),
            ("l1d.mshrs", true),
            ("l1d.latency", true),
            ("memory.latency", true),
            ("branch.penalty", true),
            ("branch.misfetch_penalty", true),
            ("l2.latency", is_present("l2", "size")),
            ("l3.latency", is_present("l3", "size")),
            ("itlb.penalty", is_present("itlb", "entries")),
            ("dtlb.penalty", is_present("dtlb", "entries")),
        ];
        let by_key = keys.into_iter().filter(|key| key.1).find_map(|(key, _)| {
            outside(&key, &|config| match config.get(key) {
                Ok(Value::Count(count)) => count,
                _ => 0,
            })
        });
        let by_class = |class: Class| {
            let of = |config: &Config| Service::of(config, class);
            // More units than the width are never used.
            let units =
                |config: &Config| of(config).units.min(config.section("core").count("width"));
            let pool = POOLS[of(machine).pool].0;
            outside(&format_args!("the latency of {class:?} ops"), &|config| {
                of(config).latency.into()
            })
            .or_else(|| outside(&format_args!("units.{pool}"), &units))
            .or_else(|| {
                let what =
                    format_args!("the time for which {class:?} ops hold an unpipelined unit");
                outside(&what, &|config| of(config).held.into())
            })
        };
        by_key.or_else(|| Class::ALL.into_iter().find_map(by_class))
    }
}

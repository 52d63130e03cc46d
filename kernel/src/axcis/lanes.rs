//! Several machines side by side: each of their parameters is a vector, with a lane for each.

use crate::config::Config;
use crate::error::Result;
use crate::op::Class;
use crate::pipeline::{Service, idle_latencies};
use crate::storage;
use alloc::boxed::Box;

pub(super) const LANES: usize = 16;
pub(super) type Lanes = [i32; LANES];

#[inline(always)]
pub(super) fn each(mut value: impl FnMut(usize) -> i32) -> Lanes {
    let mut lanes = [0; LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

/// How the ops of one class are served; see `Service`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Served {
    pub(super) pool: Lanes,
    pub(super) units: Lanes,
    pub(super) held: Lanes,
}

/// Tables are indexed by the parts of a `Kind`. Spare lanes repeat the last machine.
#[derive(Debug)]
pub(super) struct Machines {
    pub(super) width: Lanes,
    pub(super) tags: Lanes,
    /// From an op's issue until its result is ready, and until the line that it missed has arrived.
    pub(super) result: Box<[Lanes; 256]>,
    pub(super) arrival: Box<[Lanes; 256]>,
    /// The two parts of the paper's table 1, each one more than the stall there.
    pub(super) redirect: [Lanes; 4],
    pub(super) fetch: [Lanes; 8],
    pub(super) served: Box<[Served; 32]>,
    pub(super) any_holds: bool,
}

impl Machines {
    pub(super) fn new(configs: &[&Config]) -> Result<Self> {
        let mut machines = Self {
            width: [0; LANES],
            tags: [0; LANES],
            result: storage::array([0; LANES])?,
            arrival: storage::array([0; LANES])?,
            redirect: [[0; LANES]; 4],
            fetch: [[0; LANES]; 8],
            served: storage::array(Served::default())?,
            any_holds: false,
        };
        for lane in 0..LANES {
            machines.describe(lane, configs[lane.min(configs.len() - 1)])?;
        }
        Ok(machines)
    }

    fn describe(&mut self, lane: usize, config: &Config) -> Result<()> {
        let count = |section, name| config.section(section).count(name) as i32;
        (self.width[lane], self.tags[lane]) = (count("core", "width"), count("l1d", "mshrs"));
        let redirects =
            [0, 1, 1 + count("branch", "misfetch_penalty"), 1 + count("branch", "penalty")];
        self.redirect.iter_mut().zip(redirects).for_each(|(lanes, cycles)| lanes[lane] = cycles);
        let levels = idle_latencies(config)?;
        let delay = |fared: usize, tlb| levels[fared & 3] as i32 + (fared >> 2) as i32 * tlb;
        let [itlb, dtlb] = ["itlb", "dtlb"].map(|name| count(name, "penalty"));
        (0..8).for_each(|fared| self.fetch[fared][lane] = delay(fared, itlb));
        for class in Class::ALL {
            let Service { pool, units, latency, held } = Service::of(config, class);
            let served = &mut self.served[class as usize];
            (served.pool[lane], served.units[lane]) = (pool as i32, units as i32);
            (served.held[lane], self.any_holds) = (held as i32, self.any_holds || held != 0);
            for fared in 0..8 {
                let (index, arrival) =
                    (class as usize | fared << 5, latency as i32 + delay(fared, dtlb));
                self.arrival[index][lane] = arrival;
                self.result[index][lane] =
                    if class == Class::Load { arrival } else { latency as i32 };
            }
        }
        Ok(())
    }
}

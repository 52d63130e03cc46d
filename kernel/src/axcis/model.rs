//! The AXCIS performance model (APM): one pass of dynamic programming over a table.
//!
//! It works in *delays*, the cycles from one op's issue to the next's, which are the paper's effective
//! stalls plus one. The delay of a defining op is worked out. That of any other op of the trail is looked
//! up in its entry, so the sums in the paper's equation 3 are differences of two times.

use super::lanes::{LANES, Lanes, Machines, each};
use super::segment::{Dependence, Kind, RING};
use super::table::{GAP, Table};
use crate::config::Config;
use crate::error::Result;
use crate::storage;
use crate::vector::Vectors;
use alloc::{boxed::Box, vec::Vec};

/// Name and description of each cause of delay.
#[rustfmt::skip]
pub(super) const CAUSES: [(&str, &str); 6] = [
    ("cpi.width", "From a CIST: cycles that began because the issue group was full."),
    ("cpi.unit", "From a CIST: time spent waiting for a functional unit."),
    ("cpi.data", "From a CIST: time spent waiting for a result or a cache line."),
    ("cpi.miss_tag", "From a CIST: time spent waiting for a miss tag."),
    ("cpi.control", "From a CIST: time lost to taken, misfetched and mispredicted branches."),
    ("cpi.fetch", "Time lost to instruction cache and ITLB misses."),
];
/// Cycles by cause. They add up to the whole time.
pub(super) type Stalls = [u64; CAUSES.len()];

/// Longer than any delay. After a gap this much has passed, so that all is free.
const AGE: i32 = 1 << 21;
/// Times are made small again when they reach this.
const LATE: i32 = 1 << 30;
const ABSENT: i32 = i32::MAX;

/// The stalls of up to `LANES` machines, in their order.
pub(super) fn time(
    table: &Table,
    configs: &[&Config],
    vectors: Vectors,
) -> Result<heapless::Vec<Stalls, LANES>> {
    let mut pass = Pass::new(Machines::new(configs)?)?;
    let mut delays = storage::with_capacity(table.entries.len())?;
    vectors.run(
        #[inline(always)]
        || pass.run(table, &mut delays),
    );
    Ok((0..configs.len()).map(|lane| pass.totals.map(|cause| cause[lane])).collect())
}

/// An unpipelined unit of one lane's machine that is in use.
#[derive(Clone, Copy, Debug)]
struct Held {
    pool: i32,
    issue: i32,
    last_cycle: i32,
}

struct Pass {
    machines: Machines,
    /// The issue of the last op, which is at `place` of the rings.
    now: Lanes,
    place: usize,
    times: Box<[Lanes; RING]>,
    kinds: Box<[Kind; RING]>,
    /// When each miss tag is free, the earliest first.
    tags: Vec<Lanes>,
    held: Box<[heapless::Vec<Held, 128>; LANES]>,
    totals: [[u64; LANES]; CAUSES.len()],
}

impl Pass {
    fn new(machines: Machines) -> Result<Self> {
        let most = machines.tags.into_iter().max().unwrap_or(1);
        let tags =
            (0..most).map(|tag| each(|lane| if tag < machines.tags[lane] { 0 } else { ABSENT }));
        Ok(Self {
            now: [0; LANES],
            place: 0,
            times: storage::array([-1; LANES])?,
            kinds: storage::array(Kind::default())?,
            tags: storage::collect(tags)?,
            held: storage::array(heapless::Vec::new())?,
            totals: [[0; LANES]; CAUSES.len()],
            machines,
        })
    }

    #[inline(always)]
    fn run(&mut self, table: &Table, delays: &mut Vec<Lanes>) {
        let mut dependences = &table.dependences[..];
        for stretch in table.trail.chunks(256) {
            if self.now.iter().any(|&time| time >= LATE) {
                self.rewind();
            }
            for &number in stretch {
                if number == GAP {
                    self.now = each(|lane| self.now[lane] + AGE);
                    continue;
                }
                let entry = table.entries[number as usize];
                let mut fill = [0; LANES];
                if number as usize == delays.len() {
                    let own;
                    (own, dependences) = dependences.split_at(entry.dependences.into());
                    delays.push(self.define(entry.kind, own, entry.count, &mut fill));
                }
                self.issue(entry.kind, &delays[number as usize], &fill);
            }
        }
    }

    /// Moves on to an op whose delay is known. If it is a miss, that ends no earlier than `fill`.
    #[inline(always)]
    fn issue(&mut self, kind: Kind, delay: &Lanes, fill: &Lanes) {
        self.now = each(|lane| self.now[lane] + delay[lane]);
        self.place = (self.place + 1) % RING;
        (self.times[self.place], self.kinds[self.place]) = (self.now, kind);
        if kind.is_miss() {
            // The earliest tag is taken, and sinks to its place among the others.
            let arrival = &self.machines.arrival[kind.type_number()];
            let mut sinking = each(|lane| (self.now[lane] + arrival[lane]).max(fill[lane]));
            let last = self.tags.len() - 1;
            for tag in 0..last {
                let next = self.tags[tag + 1];
                self.tags[tag] = each(|lane| next[lane].min(sinking[lane]));
                sinking = each(|lane| next[lane].max(sinking[lane]));
            }
            self.tags[last] = sinking;
        }
        if self.machines.any_holds && kind.may_hold_its_unit() {
            self.hold(kind);
        }
    }

    /// Works out the delay of a defining op, and adds it to the totals.
    #[inline(always)]
    fn define(
        &mut self,
        kind: Kind,
        dependences: &[Dependence],
        count: u32,
        fill: &mut Lanes,
    ) -> Lanes {
        let (machines, now) = (&self.machines, self.now);
        let mut data = [0; LANES];
        for dependence in dependences {
            let place = (self.place + 1 + RING - dependence.distance()) % RING;
            let is_result = dependence.awaited() == Dependence::RESULT;
            let latencies = if is_result { &machines.result } else { &machines.arrival };
            let (issue, latency) =
                (&self.times[place], &latencies[self.kinds[place].type_number()]);
            if dependence.awaited() == Dependence::FILL {
                *fill = each(|lane| issue[lane] + latency[lane]);
            } else {
                data = each(|lane| data[lane].max(issue[lane] + latency[lane] - now[lane]));
            }
        }
        let tag =
            if kind.is_miss() { each(|lane| self.tags[0][lane] - now[lane]) } else { [0; LANES] };
        let (redirect, fetch) = (machines.redirect[kind.verdict()], machines.fetch[kind.fetch()]);
        let ready = each(|lane| data[lane].max(tag[lane]).max(redirect[lane] + fetch[lane]));

        let (group, alike) = self.issue_group(kind);
        let served = &machines.served[kind.class()];
        let width =
            each(|lane| i32::from((ready[lane] == 0) & (group[lane] >= machines.width[lane])));
        let is_taken = |lane: usize| i32::from(alike[lane] >= served.units[lane]);
        let mut delay = each(|lane| ready[lane].max(width[lane]).max(is_taken(lane)));
        if machines.any_holds {
            self.wait_for_held_units(kind, &alike, &mut delay);
        }

        // The hazard that is met last gets all the time; of equals, the first in the pipeline.
        let by_control = each(|lane| i32::from(redirect[lane] + fetch[lane] == ready[lane]));
        let by_data = each(|lane| i32::from(data[lane] == ready[lane]) & !by_control[lane]);
        let parts = [
            width,
            each(|lane| delay[lane] - ready[lane] - width[lane]),
            each(|lane| ready[lane] & -by_data[lane]),
            each(|lane| ready[lane] & ((by_data[lane] | by_control[lane]) - 1)),
            each(|lane| redirect[lane] & -by_control[lane]),
            each(|lane| fetch[lane] & -by_control[lane]),
        ];
        for (totals, part) in self.totals.iter_mut().zip(parts) {
            for (total, cycles) in totals.iter_mut().zip(part) {
                *total = total.wrapping_add(u64::from(cycles as u32) * u64::from(count));
            }
        }
        delay
    }

    /// The ops that issue in the present cycle, and those of them that use the units of `kind`.
    #[inline(always)]
    fn issue_group(&self, kind: Kind) -> (Lanes, Lanes) {
        let (mut group, mut alike) = ([0; LANES], [0; LANES]);
        let pool_of = |kind: Kind| &self.machines.served[kind.class()].pool;
        for back in 0..32 {
            let place = (self.place + RING - back) % RING;
            let is_in = each(|lane| i32::from(self.times[place][lane] == self.now[lane]));
            if is_in.iter().fold(0, |any, is_in| any | is_in) == 0 {
                break;
            }
            let (own, other) = (pool_of(kind), pool_of(self.kinds[place]));
            group = each(|lane| group[lane] + is_in[lane]);
            alike = each(|lane| alike[lane] + (is_in[lane] & i32::from(own[lane] == other[lane])));
        }
        (group, alike)
    }

    #[inline(never)]
    fn hold(&mut self, kind: Kind) {
        let served = &self.machines.served[kind.class()];
        for (lane, held) in
            self.held.iter_mut().enumerate().filter(|(lane, _)| served.held[*lane] != 0)
        {
            let issue = self.now[lane];
            held.retain(|unit| unit.last_cycle >= issue);
            let _ = held.push(Held {
                pool: served.pool[lane],
                issue,
                last_cycle: issue + served.held[lane],
            });
        }
    }

    #[inline(never)]
    fn wait_for_held_units(&self, kind: Kind, alike: &Lanes, delays: &mut Lanes) {
        let served = &self.machines.served[kind.class()];
        for (lane, delay) in delays.iter_mut().enumerate() {
            loop {
                let cycle = self.now[lane] + *delay;
                let busy = self.held[lane].iter().filter(|unit| {
                    unit.pool == served.pool[lane] && unit.issue < cycle && cycle <= unit.last_cycle
                });
                let in_group = if *delay == 0 { alike[lane] } else { 0 };
                if in_group + (busy.clone().count() as i32) < served.units[lane] {
                    break;
                }
                let first_free = busy.map(|unit| unit.last_cycle + 1).min().filter(|_| *delay != 0);
                *delay = first_free.unwrap_or(cycle + 1) - self.now[lane];
            }
        }
    }

    /// Makes the present cycle 0.
    #[cold]
    fn rewind(&mut self) {
        let now = core::mem::take(&mut self.now);
        for times in self.times.iter_mut().chain(&mut self.tags) {
            *times = each(|lane| match times[lane] {
                ABSENT => ABSENT,
                time => (time - now[lane]).max(-AGE),
            });
        }
        for (held, now) in self.held.iter_mut().zip(now) {
            held.retain(|unit| unit.last_cycle >= now);
            for unit in held {
                (unit.issue, unit.last_cycle) = (unit.issue - now, unit.last_cycle - now);
            }
        }
    }
}

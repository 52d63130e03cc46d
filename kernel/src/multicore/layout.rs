//! The shape of a mesh, read once and checked.

use crate::cache::Cache;
use crate::config::Config;
use crate::error::{Result, ensure};
use crate::plan::MOST_THREADS;

#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) sets: usize,
    pub(super) ways: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(super) threads: usize,
    pub(super) cores: usize,
    pub(super) line_shift: u32,
    pub(super) l1i: Shape,
    pub(super) l1d: Shape,
    /// Of one slice.
    pub(super) l2: Shape,
}

/// What the mesh's caches are, where the one-core hierarchy has a choice.
const FIXED: [(&str, &str); 16] = [
    ("core.kind", "in-order"),
    ("l1i.policy", "lru"),
    ("l1d.policy", "lru"),
    ("l2.policy", "lru"),
    ("l1i.perfect", "false"),
    ("l1d.perfect", "false"),
    ("l2.perfect", "false"),
    ("l1d.write_back", "true"),
    ("l1d.write_allocate", "true"),
    ("l2.write_back", "true"),
    ("l2.write_allocate", "true"),
    ("l2.bus_width", "0"),
    ("l3.size", "0"),
    ("itlb.entries", "0"),
    ("dtlb.entries", "0"),
    ("prefetcher.kind", "none"),
];

impl Layout {
    pub(crate) fn new(config: &Config, threads: usize) -> Result<Self> {
        let keys = config.section("mesh");
        ensure!(
            keys.flag("enabled"),
            InvalidConfig,
            "this machine has one core; threads need the preset mesh, or another with mesh.enabled"
        );
        let cores = keys.count_or("cores", threads.min(MOST_THREADS) as u64) as usize;
        ensure!(
            threads <= cores,
            InvalidConfig,
            "the program has {threads} threads, but mesh.cores is {cores}; each thread needs a core of its own"
        );
        let mut wanted = config.clone();
        for (key, value) in FIXED {
            wanted.set(key, value)?;
            let found = config.get(key)?;
            ensure!(
                wanted.get(key)? == found,
                InvalidConfig,
                "a mesh needs {key}={value}, not {found}"
            );
        }
        let line = config.section("l1d").count("line");
        let shape = |level: &str| {
            Cache::new(config, level)?;
            let [size, ways, own] =
                ["size", "ways", "line"].map(|key| config.section(level).count(key));
            ensure!(
                own == line,
                InvalidConfig,
                "a mesh needs {level}.line equal to l1d.line, {line}"
            );
            Ok(Shape { sets: (size / ways / line) as usize, ways: ways as usize })
        };
        let (l1i, l1d, l2) = (shape("l1i")?, shape("l1d")?, shape("l2")?);
        Ok(Self { threads, cores, line_shift: line.trailing_zeros(), l1i, l1d, l2 })
    }

    pub(crate) fn l2_lines(&self) -> usize {
        self.cores * self.l2.sets * self.l2.ways
    }

    /// The lines with the bytes from `first` to `last`.
    #[inline(always)]
    pub(super) fn lines(&self, first: u64, last: u64) -> core::ops::Range<u64> {
        first >> self.line_shift..(last >> self.line_shift) + 1
    }
}

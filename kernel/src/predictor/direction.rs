//! Direction predictors: Smith's bimodal table, McFarling's gshare and hybrid, and Yeh and Patt's
//! two-level predictor with per-address history.

use super::counters::{CounterTable, update};
use super::tage::Tage;
use crate::config::{Config, Section};
use crate::error::{Result, ensure};
use crate::storage;
use crate::wire::Codec;
use alloc::vec::Vec;

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one per machine, and no boxing to fail")]
pub(super) enum Direction {
    /// Also the bimodal predictor, which is gshare without history.
    Gshare(Gshare),
    Local(Local),
    Hybrid(Hybrid),
    Tage(Tage),
    Perfect,
}

impl Direction {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let keys = config.section("branch");
        let history = keys.count("history") as u32;
        Ok(match keys.choice("predictor") {
            "bimodal" => Self::Gshare(Gshare::new(keys, 0)?),
            "gshare" => Self::Gshare(Gshare::new(keys, history)?),
            "local" => Self::Local(Local {
                histories: storage::table(keys.power_of_two("local_histories")?, 0)?,
                history_bits: history,
                table: history_table(keys, history)?,
            }),
            "hybrid" => Self::Hybrid(Hybrid {
                gshare: Gshare::new(keys, history)?,
                bimodal: CounterTable::new(keys, "bimodal_entries")?,
                chooser: CounterTable::new(keys, "chooser_entries")?,
            }),
            "tage" => Self::Tage(Tage::new(config)?),
            _ => Self::Perfect,
        })
    }

    pub(super) fn clear(&mut self) {
        match self {
            Self::Gshare(gshare) => gshare.clear(),
            Self::Local(local) => {
                local.histories.fill(0);
                local.table.clear();
            }
            Self::Hybrid(hybrid) => {
                hybrid.gshare.clear();
                hybrid.bimodal.clear();
                hybrid.chooser.clear();
            }
            Self::Tage(tage) => tage.clear(),
            Self::Perfect => {}
        }
    }

    pub(super) fn exchange(&mut self, codec: &mut impl Codec) {
        match self {
            Self::Gshare(gshare) => gshare.exchange(codec),
            Self::Local(local) => {
                for history in &mut local.histories {
                    *history = codec.number((*history).into()) as u32;
                }
                codec.two_bits(local.table.counters());
            }
            Self::Hybrid(hybrid) => {
                hybrid.gshare.exchange(codec);
                codec.two_bits(hybrid.bimodal.counters());
                codec.two_bits(hybrid.chooser.counters());
            }
            Self::Tage(tage) => tage.exchange(codec),
            Self::Perfect => {}
        }
    }

    /// Predicts and then learns. Says whether the prediction was wrong.
    #[inline]
    pub(super) fn learn(&mut self, site: u32, taken: bool) -> bool {
        let prediction = match self {
            Self::Gshare(gshare) => gshare.update(site, taken),
            Self::Local(local) => local.update(site, taken),
            Self::Hybrid(hybrid) => hybrid.update(site, taken),
            Self::Tage(tage) => tage.update(site, taken),
            Self::Perfect => taken,
        };
        prediction != taken
    }
}

fn history_table(keys: Section<'_>, history: u32) -> Result<CounterTable> {
    let table = CounterTable::new(keys, "entries")?;
    ensure!(
        history <= table.index_bits(),
        InvalidConfig,
        "branch.history {history} is longer than the {} index bits of branch.entries {}",
        table.index_bits(),
        keys.count("entries")
    );
    Ok(table)
}

/// Counters indexed by the site exclusive-or the global history, newest outcome lowest.
#[derive(Debug)]
pub(super) struct Gshare {
    pub(super) table: CounterTable,
    pub(super) history: u32,
    pub(super) history_mask: u32,
}

impl Gshare {
    pub(super) fn bimodal(bits: u32) -> Result<Self> {
        let table = CounterTable::with_entries(1 << bits)?;
        Ok(Self { table, history: 0, history_mask: 0 })
    }

    fn exchange(&mut self, codec: &mut impl Codec) {
        self.history = codec.number(self.history.into()) as u32;
        codec.two_bits(self.table.counters());
    }

    fn new(keys: Section<'_>, history: u32) -> Result<Self> {
        Ok(Self {
            table: history_table(keys, history)?,
            history: 0,
            history_mask: (1 << history) - 1,
        })
    }

    fn clear(&mut self) {
        self.table.clear();
        self.history = 0;
    }

    #[inline(always)]
    fn update(&mut self, site: u32, taken: bool) -> bool {
        let mut view = self.view();
        let prediction = view.update(site, taken);
        self.history = view.history;
        prediction
    }

    #[inline(always)]
    pub(super) fn view(&mut self) -> GshareView<'_> {
        let (history, history_mask) = (self.history, self.history_mask);
        GshareView { counters: self.table.counters(), history, history_mask }
    }
}

/// Gshare in a form that a loop keeps in registers. Its history must be copied back.
pub(super) struct GshareView<'a> {
    counters: &'a mut [u8],
    pub(super) history: u32,
    history_mask: u32,
}

impl GshareView<'_> {
    #[inline(always)]
    pub(super) fn update(&mut self, site: u32, taken: bool) -> bool {
        let index = site ^ (self.history & self.history_mask);
        self.history = self.history << 1 | u32::from(taken);
        update(self.counters, index, taken)
    }
}

/// Counters indexed by the site's low bits above the branch's own history.
#[derive(Debug)]
pub(super) struct Local {
    histories: Vec<u32>,
    history_bits: u32,
    table: CounterTable,
}

impl Local {
    #[inline]
    fn update(&mut self, site: u32, taken: bool) -> bool {
        let register = site as usize & (self.histories.len() - 1);
        let history = &mut self.histories[register];
        let index = site << self.history_bits | *history;
        *history = (*history << 1 | u32::from(taken)) & ((1 << self.history_bits) - 1);
        self.table.update(index, taken)
    }
}

/// Gshare and bimodal under a chooser, which learns only when they disagree.
#[derive(Debug)]
pub(super) struct Hybrid {
    gshare: Gshare,
    bimodal: CounterTable,
    chooser: CounterTable,
}

impl Hybrid {
    #[inline]
    fn update(&mut self, site: u32, taken: bool) -> bool {
        let global = self.gshare.update(site, taken);
        let bimodal = self.bimodal.update(site, taken);
        if global == bimodal || self.chooser.update(site, global == taken) {
            global
        } else {
            bimodal
        }
    }
}

//! Keys that a machine never reads, as it lacks the part that they describe.

use super::{Config, Key};

impl Config {
    /// Why this machine never reads a key, if it does not: the end of a sentence about the machine.
    /// Changing such a key changes no result.
    #[doc(hidden)]
    pub fn why_unread(&self, key: &str) -> Option<&'static str> {
        self.lacks_part_for(self.find(key).ok()?.1)
    }

    pub(super) fn lacks_part_for(&self, key: &Key) -> Option<&'static str> {
        let (own, predictor) =
            (self.section(key.section()), self.section("branch").choice("predictor"));
        let lacks = |is_lacking: bool, why| is_lacking.then_some(why);
        let is_none_of = |readers: &[&str]| {
            lacks(!readers.contains(&predictor), "has another kind of predictor")
        };
        match (key.section(), key.name()) {
            ("core", "kind" | "width") | ("l2" | "l3", "size") | ("prefetcher", "kind") => None,
            ("branch", "predictor") | ("mesh", "enabled") => None,
            ("core", _) => lacks(own.choice("kind") == "in-order", "is in-order"),
            ("l2" | "l3", _) if own.count("size") == 0 => Some("has no such cache"),
            ("l2" | "l3" | "memory", "bus_cycles") => {
                lacks(own.count("bus_width") == 0, "has a bus of unlimited width")
            }
            ("l1i" | "l1d" | "l2" | "l3", "policy") => {
                lacks(own.flag("perfect"), "has that cache perfect")
            }
            ("itlb" | "dtlb", "ways" | "page" | "penalty") => {
                lacks(own.count("entries") == 0 || own.flag("perfect"), "has no such TLB")
            }
            ("prefetcher", _) => lacks(own.choice("kind") == "none", "has no prefetcher"),
            ("mesh", _) => lacks(!own.flag("enabled"), "is no mesh"),
            ("branch" | "tage" | "btb" | "ras", _) if predictor == "perfect" => {
                Some("predicts perfectly")
            }
            ("branch", "entries") => is_none_of(&["bimodal", "gshare", "local", "hybrid"]),
            ("branch", "history") => is_none_of(&["gshare", "local", "hybrid"]),
            ("branch", "local_histories") => is_none_of(&["local"]),
            ("branch", "bimodal_entries") => is_none_of(&["hybrid", "tage"]),
            ("branch", "chooser_entries") => is_none_of(&["hybrid"]),
            ("tage", _) => is_none_of(&["tage"]),
            ("btb" | "ras", "entries" | "ways") => {
                lacks(own.flag("perfect"), "has that table perfect")
            }
            _ => None,
        }
    }
}

//! The number by which a checkpoint says whose state it holds. `docs/layouts/checkpoints.md` defines it.

use crate::config::Config;
use crate::random::Random;

/// Each size that is hashed: its section and name, the predictors that read it, and the value that
/// stands in where it is not read. The stand-ins are the first release's defaults, so that its
/// checkpoints of usual machines have today's signatures. They must not follow later defaults.
const SIZES: [(&str, &str, &[&str], u64); 13] = [
    ("branch", "entries", &["bimodal", "gshare", "local", "hybrid"], 65_536),
    ("branch", "history", &["gshare", "local", "hybrid"], 16),
    ("branch", "local_histories", &["local"], 1024),
    ("branch", "bimodal_entries", &["hybrid", "tage"], 4096),
    ("branch", "chooser_entries", &["hybrid"], 4096),
    ("tage", "tables", &["tage"], 7),
    ("tage", "entries", &["tage"], 2048),
    ("tage", "tag_bits", &["tage"], 13),
    ("tage", "min_history", &["tage"], 5),
    ("tage", "max_history", &["tage"], 200),
    ("btb", "entries", IMPERFECT, 4096),
    ("btb", "ways", IMPERFECT, 4),
    ("ras", "entries", IMPERFECT, 8),
];
const IMPERFECT: &[&str] = &["bimodal", "gshare", "local", "hybrid", "tage"];

/// Differs between predictors whose states cannot be exchanged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signature {
    /// The hash of the keys that the predictor reads, which is never 0.
    pub(crate) of_read_keys: u64,
    /// The first release saved this hash, in which unread keys count too.
    of_all_keys: u64,
}

impl Signature {
    pub(crate) fn new(config: &Config) -> Self {
        let kind = config.section("branch").choice("predictor");
        let is_perfect =
            |section| matches!(section, "btb" | "ras") && config.section(section).flag("perfect");
        let hash = |with_unread: bool| {
            let sizes = SIZES.map(|(section, name, readers, stand_in)| {
                let is_read = readers.contains(&kind) && !is_perfect(section);
                if is_read || with_unread { config.section(section).count(name) } else { stand_in }
            });
            let flags_count = kind != "perfect" || with_unread;
            let flags = ["btb", "ras"].map(|section| u64::from(flags_count && is_perfect(section)));
            let words = sizes.into_iter().chain(flags).chain(kind.bytes().map(u64::from));
            words.fold(0, |sum, word| Random::new(&[sum, word]).next()) | 1
        };
        Self { of_read_keys: hash(false), of_all_keys: hash(true) }
    }

    /// Whether the predictor can take the state that was saved under this number.
    pub(crate) fn accepts(self, saved: u64) -> bool {
        saved == self.of_read_keys || saved == self.of_all_keys
    }
}

//! A shard: what one worker measured of a run that is spread over several. `docs/layouts/shards.md`
//! describes its JSON.

use super::estimate::{Estimate, Run, Sums};
use super::regimen::Regimen;
use super::sample::{Column, Name, Sample};
use crate::config::Config;
use crate::error::{Result, ensure, error};
use crate::json::{Json, check_version, list, optional};
use crate::plan::Unit;
use crate::random::Random;
use crate::statistics::Facts;
use crate::storage;
use crate::wire::checksum;
use alloc::vec::Vec;
use core::fmt;

const VERSION: u64 = 1;
const MOST_SHARDS: usize = 1_000_000;

/// Which shard of how many.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Share {
    pub(crate) fn new(index: usize, count: usize) -> Result<Self> {
        ensure!(
            (1..=MOST_SHARDS).contains(&count),
            InvalidArgument,
            "a run has 1 to {MOST_SHARDS} shards, not {count}"
        );
        ensure!(
            index < count,
            InvalidArgument,
            "there is no shard {index} of {count}; they count from 0"
        );
        Ok(Self { index, count })
    }

    pub(crate) fn is_last(self) -> bool {
        self.index + 1 == self.count
    }
}

/// What one worker measured of a run that is spread over several, to be merged with the others.
///
/// It prints as JSON, which [`Shard::parse`] reads.
#[derive(Debug)]
pub struct Shard {
    share: Share,
    /// The same for all shards of a run.
    run: u64,
    pub(crate) instructions: u64,
    pub(crate) sums: Sums,
    /// The start of a unit in which the stream ended.
    pub(crate) cut_unit: Option<u64>,
    pub(crate) columns: Vec<Name>,
    /// By column, or empty: the counts over the whole stream.
    pub(crate) totals: Vec<Option<u64>>,
    /// For each unit: its number, and then a count for each column.
    rows: Vec<u64>,
}

impl Shard {
    /// A number for what decides a run's result: its keys but for the limits, its units, and `more`.
    pub(crate) fn signature(config: &Config, units: &[Unit], more: u64) -> u64 {
        let keys = config.signature(|key| !key.is_limit());
        let mix = |sum, unit: &Unit| {
            let warmups = [unit.detailed_warmup.unwrap_or(u64::MAX), unit.warmup];
            Random::new(&[sum, unit.start, unit.length, warmups[0], warmups[1]]).next()
        };
        // It must pass through a double unchanged.
        checksum(&units.iter().fold(Random::new(&[keys, more]).next(), mix).to_le_bytes()) >> 11
    }

    /// `units` pairs the number of each unit with its row of `sample`.
    pub(crate) fn new(
        (share, run): (Share, u64),
        instructions: u64,
        sums: Sums,
        sample: &Sample,
        units: impl Iterator<Item = (u64, usize)>,
    ) -> Result<Self> {
        let rows =
            units.flat_map(|(unit, row)| [unit].into_iter().chain(sample.row(row).iter().copied()));
        Ok(Self {
            share,
            run,
            instructions,
            sums,
            cut_unit: None,
            columns: storage::collect(sample.columns.iter().map(|column| column.name.clone()))?,
            totals: Vec::new(),
            rows: storage::collect(rows)?,
        })
    }

    /// Its number, from 0.
    pub fn index(&self) -> usize {
        self.share.index
    }

    /// The shards of its run.
    pub fn count(&self) -> usize {
        self.share.count
    }

    /// Whether its run checked the warm-up, which those of the first release did not.
    pub(crate) fn has_pairs(&self) -> bool {
        self.columns.contains(&Column::paired().name)
    }

    /// Checks that shards are all those of one run. Returns the last, their sums, and the rows of the
    /// leading units, of which the run has `units`, in a sample like `like`.
    pub(crate) fn gather<'a>(
        shards: &[&'a Self],
        run: u64,
        like: &Sample,
        units: usize,
    ) -> Result<(&'a Self, Sums, Sample)> {
        let first =
            shards.first().ok_or_else(|| error!(InvalidArgument, "there is no shard to merge"))?;
        let (mut last, mut sums, count) = (*first, Sums::default(), first.count());
        let (mut seen, mut rows) = (storage::table(count, false)?, storage::table(units, None)?);
        for &shard in shards {
            let index = shard.index();
            ensure!(
                shard.run == run
                    && shard.count() == count
                    && shard.columns.iter().eq(like.columns.iter().map(|column| &column.name)),
                Mismatch,
                "shard {index}/{} is of another run: its stream, machine, method or number of shards differs",
                shard.count()
            );
            ensure!(
                !core::mem::replace(&mut seen[index], true),
                Mismatch,
                "shard {index}/{count} is given twice"
            );
            for row in shard.rows.chunks(1 + shard.columns.len()) {
                let place = usize::try_from(row[0]).ok().and_then(|unit| rows.get_mut(unit));
                ensure!(
                    place.is_some_and(|place| place.replace(&row[1..]).is_none()),
                    Mismatch,
                    "shard {index}/{count} is damaged: unit {} is not its own",
                    row[0]
                );
            }
            sums.detailed_instructions =
                sums.detailed_instructions.saturating_add(shard.sums.detailed_instructions);
            sums.facts = sums.facts.plus(&shard.sums.facts);
            last = if shard.share.is_last() { shard } else { last };
        }
        if let Some(index) = seen.iter().position(|is_seen| !is_seen) {
            return Err(error!(Mismatch, "shard {index}/{count} is missing"));
        }
        let measured = rows.iter().take_while(|row| row.is_some()).count();
        ensure!(
            rows[measured..].iter().all(Option::is_none),
            Mismatch,
            "no shard has unit {measured}"
        );
        Ok((last, sums, like.of_rows(rows[..measured].iter().map(|row| row.unwrap_or_default()))?))
    }

    /// The run that [`Estimate::as_shard`] stored, with the columns of `like`.
    pub(crate) fn run(&self, regimen: Regimen, like: &Sample) -> Result<Run> {
        let names = like.columns.iter().map(|column| &column.name);
        ensure!(
            self.columns.iter().eq(names) && !self.totals.is_empty(),
            Mismatch,
            "the stored units have other counters than this run"
        );
        let mut rows = storage::collect(self.rows.chunks(1 + self.columns.len()))?;
        let mut rounds = Vec::new();
        for round in rows.chunk_by(|row, next| row[0] < next[0]) {
            storage::push(&mut rounds, storage::collect(round.iter().map(|row| row[0]))?)?;
        }
        rows.sort_unstable();
        rows.dedup_by_key(|row| row[0]);
        let units = storage::collect(rows.iter().map(|row| Unit::new(row[0], regimen.unit_size)))?;
        let sample = like.of_rows(rows.iter().map(|row| &row[1..]))?;
        let totals = storage::collect(self.totals.iter().copied())?;
        let run = Run::new(regimen, self.instructions, self.sums, units, sample, totals);
        Ok(Run { cut_unit: self.cut_unit, rounds, ..run })
    }

    /// Reads a shard from JSON.
    pub fn parse(text: &str) -> Result<Self> {
        check_version("shard", text, VERSION)?;
        const COUNTS: [&str; 5] =
            ["index", "count", "run", "instructions", "detailed_instructions"];
        let (mut counts, mut cut_unit, mut facts) = ([None; COUNTS.len()], None, Facts::default());
        let (mut columns, mut totals, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        Json::new("shard", text).object(|json, name| match name {
            "cut_unit" => json.optional_count().map(|start| cut_unit = start),
            "totals" => json.array(|json| storage::push(&mut totals, json.optional_count()?)),
            "rows" => json.array(|json| json.array(|json| storage::push(&mut rows, json.count()?))),
            "columns" => json.array(|json| {
                let name = unescaped(json.string()?);
                storage::push(&mut columns, name.ok_or_else(|| json.expected("a counter's name"))?)
            }),
            "work" => json.object(|json, name| {
                let (count, place) =
                    (json.count()?, facts.iter().position(|([known, ..], _)| known == name));
                place.into_iter().for_each(|place| facts.0[place] = count);
                Ok(())
            }),
            _ => match COUNTS.iter().position(|&known| known == name) {
                Some(place) => json.count().map(|count| counts[place] = Some(count)),
                None => json.skip(0),
            },
        })?;
        if let Some(place) = counts.iter().position(Option::is_none) {
            return Err(error!(Mismatch, "the shard lacks \"{}\"", COUNTS[place]));
        }
        ensure!(
            !columns.is_empty()
                && rows.len().is_multiple_of(1 + columns.len())
                && [0, columns.len()].contains(&totals.len()),
            Mismatch,
            "the shard's rows or totals do not fit its columns"
        );
        let [index, count, run, instructions, detailed_instructions] =
            counts.map(Option::unwrap_or_default);
        let [index, count] = [index, count].map(|number| number.try_into().unwrap_or(usize::MAX));
        let sums = Sums { detailed_instructions, facts };
        Ok(Self {
            share: Share::new(index, count)?,
            run,
            instructions,
            sums,
            cut_unit,
            columns,
            totals,
            rows,
        })
    }
}

impl Estimate {
    /// The units, for storing, round after round. Each row is numbered by its unit's start.
    pub(crate) fn as_shard(&self) -> Result<Shard> {
        let Run { instructions, detailed_instructions, facts, cut_unit, .. } = self.run;
        let row = |start| self.run.units.partition_point(|unit| unit.start < start);
        let starts = self.run.starts_by_round()?.into_iter().flatten();
        let units = starts.map(|start| (start, row(start)));
        let (share, sums) = (Share { index: 0, count: 1 }, Sums { detailed_instructions, facts });
        let shard = Shard::new((share, 0), instructions, sums, &self.run.sample, units)?;
        Ok(Shard { cut_unit, totals: storage::collect(self.run.totals.iter().copied())?, ..shard })
    }
}

/// A host may call a counter anything, so all but the plainest bytes are written as `%` and hex.
fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"._-".contains(&byte)
}

fn unescaped(text: &str) -> Option<Name> {
    let mut pieces = text.split('%');
    let mut bytes = heapless::Vec::from_slice(pieces.next()?.as_bytes()).ok()?;
    for piece in pieces {
        let (hex, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(hex, 16).ok()?).ok()?;
        bytes.extend_from_slice(rest.as_bytes()).ok()?;
    }
    Name::from_utf8(bytes).ok()
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { share: Share { index, count }, run, instructions, sums, .. } = self;
        writeln!(out, "{{\n  \"format\": \"skipstone-shard\",\n  \"version\": {VERSION},")?;
        writeln!(out, "  \"index\": {index},\n  \"count\": {count},\n  \"run\": {run},")?;
        writeln!(out, "  \"instructions\": {instructions},")?;
        writeln!(out, "  \"detailed_instructions\": {},", sums.detailed_instructions)?;
        writeln!(out, "  \"cut_unit\": {},", optional(self.cut_unit))?;
        list(
            out,
            ["  \"work\": {", ", ", "},\n"],
            sums.facts.iter(),
            |out, ([name, ..], count)| write!(out, "\"{name}\": {count}"),
        )?;
        list(out, ["  \"columns\": [", ", ", "],\n"], &self.columns, |out, name| {
            list(out, ["\"", "", "\""], name.bytes(), |out, byte| match is_plain(byte) {
                true => write!(out, "{}", char::from(byte)),
                false => write!(out, "%{byte:02x}"),
            })
        })?;
        list(out, ["  \"totals\": [", ", ", "],\n"], &self.totals, |out, &total| {
            optional(total).fmt(out)
        })?;
        let rows = self.rows.chunks(1 + self.columns.len());
        list(out, ["  \"rows\": [\n    ", ",\n    ", "\n  ]\n}\n"], rows, |out, row| {
            list(out, ["[", ",", "]"], row, |out, count| write!(out, "{count}"))
        })
    }
}

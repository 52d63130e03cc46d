//! A CIST as bytes. `docs/layouts/cists.md` gives the layout.

use super::cist::{Cist, Part};
use super::limits::Limits;
use super::scheme::Scheme;
use super::segment::{Dependence, Kind, LIMIT, MOST_DEPENDENCES};
use super::table::{Entry, GAP, Table};
use crate::config::Config;
use crate::error::{Error, Result, ensure, error, message};
use crate::op::Class;
use crate::statistics::{Counter, Counters};
use crate::storage;
use crate::wire::{Codec, Reader, Writer, checksum};
use alloc::vec::Vec;

const MAGIC: &[u8; 8] = b"SKSCIST\n";
const VERSION: u64 = 1;

impl Cist {
    /// Whether a file that starts with these bytes is meant to be a CIST.
    pub fn is_start_of(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    /// The contents of a `.cist` file.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut out = Writer::default();
        out.put(MAGIC);
        for number in [VERSION, self.instructions, self.notes.len() as u64] {
            out.number(number);
        }
        self.notes.iter().for_each(|note| out.text(note));
        self.limits.0.iter().for_each(|machine| write_machine(&mut out, machine));
        out.number(self.parts.len() as u64);
        for part in &self.parts {
            write_machine(&mut out, &part.machine);
            out.number(Counter::COUNT as u64);
            for &counter in Counter::ALL {
                out.text(counter.name());
                out.number(part.counters[counter]);
            }
            part.schemes.iter().for_each(|scheme| out.text(scheme.name()));
            out.number(part.ops);
            write_table(&mut out, &part.table);
        }
        let sum = checksum(out.bytes()?);
        out.put(&sum.to_le_bytes());
        out.into_bytes()
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, in this release or an earlier one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ensure!(Self::is_start_of(bytes), Mismatch, "this is not a CIST");
        let version = Reader(&bytes[MAGIC.len()..]).number(0);
        ensure!(
            version <= VERSION,
            Mismatch,
            "the CIST has version {version}, and this release reads up to {VERSION}; upgrade Skipstone"
        );
        let whole = bytes.split_last_chunk().filter(|(body, sum)| {
            body.len() > MAGIC.len() && checksum(body) == u64::from_le_bytes(**sum)
        });
        let (body, _) =
            whole.ok_or_else(|| damaged("it is cut short, or its checksum is wrong"))?;
        let input = &mut Reader(&body[MAGIC.len()..]);
        let [_, instructions] = [(); 2].map(|()| input.number(0));
        let mut notes = Vec::new();
        for _ in 0..input.count() {
            storage::push(&mut notes, message(format_args!("{}", input.text())))?;
        }
        let limits = Limits([read_machine(input)?, read_machine(input)?]);
        let mut parts = Vec::new();
        for _ in 0..input.count() {
            storage::push(&mut parts, read_part(input)?)?;
        }
        let is_whole = instructions != 0 && !parts.is_empty() && input.0.is_empty();
        is_whole
            .then_some(Self { instructions, limits, parts, notes })
            .ok_or_else(|| damaged("its length"))
    }
}

fn damaged(cause: &str) -> Error {
    error!(Mismatch, "the CIST is damaged: {cause}")
}

/// Keys are stored by name, so that later releases can add some.
fn write_machine(out: &mut Writer, machine: &Config) {
    for (key, value) in machine.iter().filter(|(key, _)| key.describes_machine()) {
        out.text(&message(format_args!("{key}={value}")));
    }
    out.text("");
}

fn read_machine(input: &mut Reader<'_>) -> Result<Config> {
    let mut machine = Config::default();
    while let Some((key, value)) = input.text().split_once('=') {
        machine.set(key, value).map_err(|cause| error!(Mismatch, "the CIST's machine: {cause}"))?;
    }
    Ok(machine)
}

fn read_part(input: &mut Reader<'_>) -> Result<Part> {
    let (machine, mut counters) = (read_machine(input)?, Counters::ZERO);
    for _ in 0..input.count() {
        let (name, value) = (input.text(), input.number(0));
        Counter::ALL
            .iter()
            .filter(|known| known.name() == name)
            .for_each(|&known| counters[known] = value);
    }
    let mut scheme = || Scheme::named(input.text()).ok_or_else(|| damaged("an unknown scheme"));
    let (schemes, ops) = ([scheme()?, scheme()?], input.number(0));
    let table = read_table(input)?;
    let is_sound = (1..=ops).contains(&table.ops());
    is_sound
        .then_some(Part { machine, counters, ops, schemes, table })
        .ok_or_else(|| damaged("its counts"))
}

/// Each op of the trail is 0 for a gap, 1 for a defining op with its entry after it, or else how far
/// back its entry is, plus 1.
fn write_table(out: &mut Writer, table: &Table) {
    let (mut defined, mut dependences) = (0, table.dependences.iter());
    out.number(table.trail.len() as u64);
    for &number in &table.trail {
        out.number(if number == GAP { 0 } else { u64::from(defined - number) + 1 });
        if number == defined {
            let entry = table.entries[number as usize];
            defined += 1;
            for number in [entry.kind.0.into(), entry.count.into(), entry.dependences.into()] {
                out.number(number);
            }
            for dependence in dependences.by_ref().take(entry.dependences.into()) {
                out.number(dependence.0.into());
            }
        }
    }
}

fn read_table(input: &mut Reader<'_>) -> Result<Table> {
    let length = input.count().min(GAP as usize - 1);
    let mut table = Table { trail: storage::with_capacity(length)?, ..Table::default() };
    for _ in 0..length {
        let (code, defined) = (input.number(0), table.entries.len() as u64);
        let number = code.checked_sub(1).map_or(Some(GAP.into()), |back| defined.checked_sub(back));
        table.trail.push(number.ok_or_else(|| damaged("an op has no entry"))? as u32);
        if code != 1 {
            continue;
        }
        let [kind, count, dependences] = [(); 3].map(|()| input.number(0));
        let entry =
            Entry { kind: Kind(kind as u16), count: count as u32, dependences: dependences as u8 };
        let is_known = kind >> Kind::BITS == 0 && entry.kind.class() < Class::ALL.len();
        if !is_known || count >> 32 != 0 || dependences > MOST_DEPENDENCES as u64 {
            return Err(damaged("an entry is out of range"));
        }
        storage::push(&mut table.entries, entry)?;
        for _ in 0..dependences {
            let dependence = Dependence(input.number(0).try_into().unwrap_or(0));
            if !(1..=LIMIT as usize).contains(&dependence.distance())
                || dependence.awaited() > Dependence::FILL
            {
                return Err(damaged("a dependence is out of range"));
            }
            storage::push(&mut table.dependences, dependence)?;
        }
    }
    Ok(table)
}

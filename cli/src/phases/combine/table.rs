//! Results as a CSV, also as spreadsheets save it.

use super::measured::Measured;
use crate::{Error, Result};
use csv::{ReaderBuilder, StringRecord, Trim};

const COLUMNS: [&[&str]; 4] =
    [&["interval"], &["cluster"], &["instructions", "insts"], &["cycles", "numcycles"]];

/// The place of each of [`COLUMNS`].
type Places = [Option<usize>; 4];

/// Lines before the heading are passed over.
pub fn read(text: &str, name: &str) -> Result<Vec<Measured>> {
    if text.trim().is_empty() {
        return Err(Error::new(format!("{name} is empty")));
    }
    for delimiter in [b',', b';', b'\t', b'|'] {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
        let mut records =
            builder.from_reader(text.as_bytes()).into_records().map_while(|row| row.ok());
        let Some(heading) = records.find(|row| matches!(places(row), [_, _, Some(_), Some(_)]))
        else {
            continue;
        };
        let places = places(&heading);
        if places[..2] == [None; 2] {
            let need = "a column interval or cluster must say which point each row is for";
            return Err(Error::new(format!("{name}: {need}")));
        }
        if let Some(names) = COLUMNS.iter().find(|names| matching(&heading, names).count() > 1) {
            return Err(Error::new(format!("{name} has two columns of {}", names[0])));
        }
        let has_content = |row: &StringRecord| {
            // A spreadsheet's #N/A is no comment.
            let is_comment =
                row[0].starts_with("# ") || (row[0].starts_with('#') && row.len() == 1);
            row.iter().any(|cell| !cell.is_empty()) && !is_comment && *row != heading
        };
        let results = records.filter(has_content).map(|row| {
            let start = row.position().map_or(0, |position| position.byte() as usize);
            // The reader's position is before any blank lines.
            let before = text.len() - text[start..].trim_start_matches('\n').len();
            let origin = format!("{name}, line {}", text[..before].matches('\n').count() + 1);
            let counts = counts(&row, places, heading.len());
            let [interval, cluster, instructions, cycles] =
                counts.map_err(|fault| Error::new(format!("{origin}: {fault}")))?;
            let [instructions, cycles] = [instructions, cycles].map(Option::unwrap_or_default);
            Ok(Measured { interval, cluster, instructions, cycles, warmup: 0, origin })
        });
        let results: Vec<_> = results.collect::<Result<_>>()?;
        return (!results.is_empty())
            .then_some(results)
            .ok_or(Error::new(format!("{name} has no rows")));
    }
    Err(Error::new(format!(
        "{name} is neither gem5's statistics nor a CSV with the columns instructions and cycles; \
         raw counts are needed, not IPC or CPI"
    )))
}

fn matching<'a>(row: &'a StringRecord, names: &'a [&str]) -> impl Iterator<Item = usize> + 'a {
    let is_named = |cell: &str| {
        names.iter().any(|name| name.eq_ignore_ascii_case(cell.trim_matches(['#', ' ', '"'])))
    };
    row.iter().enumerate().filter(move |(_, cell)| is_named(cell)).map(|(place, _)| place)
}

fn places(row: &StringRecord) -> Places {
    COLUMNS.map(|names| matching(row, names).next())
}

fn counts(
    row: &StringRecord,
    places: Places,
    width: usize,
) -> std::result::Result<[Option<u64>; 4], String> {
    if row.iter().skip(width).any(|cell| !cell.is_empty()) {
        return Err(format!("the row has {} cells, but the heading {width}", row.len()));
    }
    let mut counts = [None; 4];
    for ((count, place), names) in counts.iter_mut().zip(places).zip(COLUMNS) {
        let Some(cell) = place.map(|place| row.get(place).unwrap_or("")) else { continue };
        *count = Some(number(cell.trim_matches('"')).ok_or_else(|| {
            let hint = match cell.as_bytes() {
                [] => "; leave out the row of a point that was not run",
                [b'-', b'0'..=b'9', ..] => {
                    ": a counter ran backwards, as after a reset of the statistics"
                }
                _ => "",
            };
            format!("\"{cell:.40}\" is no count of {}{hint}", names[0])
        })?);
    }
    Ok(counts)
}

/// A count is whole, so a mark before groups of three digits can only divide thousands.
fn number(cell: &str) -> Option<u64> {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let mark = cell.chars().find(|letter| ",. '\u{a0}\u{202f}\u{2019}".contains(*letter));
    let groups = mark.map_or(Vec::new(), |mark| cell.split(mark).collect());
    match groups.split_first() {
        Some((first, later))
            if (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && is_digits(first)
                && later.iter().all(|group| group.len() == 3 && is_digits(group)) =>
        {
            groups.concat().parse().ok()
        }
        _ => skipstone_kernel::parse_count(&cell.replacen(',', ".", 1)).ok(),
    }
}

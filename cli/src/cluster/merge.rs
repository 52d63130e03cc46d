//! `skipstone merge`: the shards of a run, a sweep or a suite become its result.

use super::ranges;
use crate::outputs::OutputArguments;
use crate::shard_file::ShardFile;
use crate::sweep::Swept;
use crate::{Error, Result, overwrite};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The files of --shard, or a directory in which they are named shard-*.json
    #[arg(required = true, value_name = "FILE|DIRECTORY")]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    outputs: OutputArguments,
}

pub fn merge(Arguments { shards, outputs }: &Arguments) -> Result<()> {
    let paths = shards.iter().map(|path| files_at(path)).collect::<Result<Vec<_>>>()?.concat();
    overwrite::check(paths.iter().map(PathBuf::as_path), outputs.paths())?;
    let mut files = paths.iter().map(|path| ShardFile::read(path)).collect::<Result<Vec<_>>>()?;
    files.sort_by_key(|file| file.share.index);
    check(&files)?;
    let outputs = outputs.create(false)?;
    match files[0].command() {
        "suite" => ShardFile::suite(&files)?.deliver(outputs),
        "sweep" => outputs.deliver(Swept { table: ShardFile::table(files)?, profile: None }),
        _ => outputs.deliver(ShardFile::outcome(&files)?),
    }
}

fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let failed = |cause| Error::new(format!("cannot read {}: {cause}", path.display()));
    let mut files = Vec::new();
    for entry in std::fs::read_dir(path).map_err(failed)? {
        let name = entry.map_err(failed)?.file_name();
        if name.to_str().is_some_and(|name| name.starts_with("shard-") && name.ends_with(".json")) {
            files.push(path.join(name));
        }
    }
    files.sort();
    match files.is_empty() {
        true => Err(Error::new(format!("{} has no file shard-*.json", path.display()))),
        false => Ok(files),
    }
}

/// Names every shard that is foreign, repeated or missing. The run is the one that most are of.
fn check(files: &[ShardFile]) -> Result<()> {
    let mut runs: Vec<Vec<&ShardFile>> = Vec::new();
    for file in files {
        match runs.iter_mut().find(|run| run[0].difference(file).is_none()) {
            Some(run) => run.push(file),
            None => runs.push(vec![file]),
        }
    }
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let (own, count) = (&runs[0], runs[0][0].share.count);
    let name = |file: &ShardFile| file.path.display().to_string();
    let foreign = runs[1..].iter().flatten().map(|file| {
        let what = own[0].difference(file).unwrap_or_default();
        format!("{} is of another run than {}: its {what} differs", name(file), name(own[0]))
    });
    let repeated = own.windows(2).filter(|pair| pair[0].share == pair[1].share).map(|pair| {
        let (index, first, second) = (pair[0].share.index, name(pair[0]), name(pair[1]));
        format!("shard {index}/{count} is given twice: {first} and {second}")
    });
    let is_missing =
        |index: &usize| own.binary_search_by_key(index, |file| file.share.index).is_err();
    let missing = match Vec::from_iter((0..count).filter(is_missing)).as_slice() {
        [] => None,
        [index] => Some(format!("shard {index}/{count} is missing")),
        several => Some(format!("shards {} of {count} are missing", ranges(several))),
    };
    let faults = Vec::from_iter(foreign.chain(repeated).chain(missing));
    if faults.is_empty() { Ok(()) } else { Err(Error::new(faults.join("; "))) }
}

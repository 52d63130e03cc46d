//! The code of a flow graph: a line for each block, each of its ops, and each of its edges.

use super::{class, join, number, probability};
use crate::error::{Result, ensure, error};
use crate::op::Operands;
use crate::storage;
use crate::synthetic::distribution::LONGEST;
use crate::synthetic::graph::{ANYWHERE, Edge, Graph, LONGEST_BLOCK, Link, Site, has_result};
use crate::synthetic::workload::check_sum;
use core::fmt::{self, Display, Formatter};

/// Writes ` name=1,2`, without the zeros at the end.
fn list<T: Display + Default + PartialEq>(
    out: &mut Formatter<'_>,
    name: &str,
    items: &[T],
) -> fmt::Result {
    let Some(last) = items.iter().rposition(|item| *item != T::default()) else { return Ok(()) };
    write!(out, " {name}=")?;
    join(out, ",", &items[..=last])
}

pub(super) fn write(out: &mut Formatter<'_>, graph: &Graph) -> fmt::Result {
    for (id, block) in graph.blocks.iter().enumerate() {
        writeln!(out, "block {id} count={}", block.count)?;
        for site in &graph.sites[block.sites.clone()] {
            write!(
                out,
                " {}{}",
                site.operands.class.name(),
                if site.continues { "+" } else { "" }
            )?;
            list(out, "in", &site.operands.sources)?;
            list(out, "out", &site.operands.destinations)?;
            list(out, "fetch", &site.fetch)?;
            list(out, "data", &site.data)?;
            for (name, link) in [("stored", &site.stored), ("line", &site.line)] {
                if link.share > 0.0 {
                    write!(out, " {name}={}@", link.share)?;
                    join(out, ",", &link.ages)?;
                }
            }
            writeln!(out)?;
        }
        for edge in &graph.edges[block.edges.clone()] {
            match edge.to {
                ANYWHERE => write!(out, " to any"),
                id => write!(out, " to {id}"),
            }?;
            write!(out, " share={}", edge.share)?;
            let ratios =
                [("wrong", edge.wrong), ("taken", edge.taken), ("no_target", edge.no_target)];
            ratios.into_iter().try_for_each(|(name, ratio)| list(out, name, &[ratio]))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

fn fill<T>(items: &mut [T], text: &str, parse: impl Fn(&str) -> Result<T>) -> Result<()> {
    ensure!(
        text.split(',').count() <= items.len(),
        InvalidArgument,
        "'{text:.60}' has more than {} items",
        items.len()
    );
    items
        .iter_mut()
        .zip(text.split(','))
        .try_for_each(|(item, text)| parse(text).map(|read| *item = read))
}

fn link(text: &str) -> Result<Link> {
    let (share, ages) =
        text.split_once('@').ok_or_else(|| error!(InvalidArgument, "expected SHARE@AGE,AGE"))?;
    let mut link = Link { share: probability(share)?, ..Link::default() };
    for age in ages.split(',') {
        let age = number(age, "an age")?;
        ensure!(
            (1..=LONGEST as u16).contains(&age) && link.ages.push(age).is_ok(),
            InvalidArgument,
            "expected up to {} ages from 1 to {LONGEST}",
            Link::SAMPLES
        );
    }
    Ok(link)
}

/// Adds a line to the graph.
pub(super) fn read(graph: &mut Graph, line: &str) -> Result<()> {
    let mut words = line.split_whitespace();
    let kind = words.next().unwrap_or_default();
    let id = if matches!(kind, "block" | "to") { words.next().unwrap_or_default() } else { "" };
    let mut fields = words.map(|word| word.split_once('=').unwrap_or((word, "")));
    let unknown = |name: &str| Err(error!(UnknownName, "'{kind}' has no field '{name:.60}'"));
    if kind == "block" {
        ensure!(
            id.parse() == Ok(graph.blocks.len()),
            InvalidArgument,
            "expected block {}",
            graph.blocks.len()
        );
        let count =
            fields.next().filter(|field| field.0 == "count").and_then(|field| field.1.parse().ok());
        let count = count.filter(|count| (1.0..1e20).contains(count));
        return graph.close_block(
            count.ok_or_else(|| error!(InvalidArgument, "a block needs a count of 1 or more"))?,
        );
    }
    let block =
        graph.blocks.last_mut().ok_or_else(|| error!(InvalidArgument, "expected block 0"))?;
    if kind == "to" {
        let mut edge = Edge {
            to: if id == "any" { ANYWHERE } else { number(id, "a block, or any")? },
            ..Edge::UNKNOWN
        };
        for (name, value) in fields {
            *match name {
                "share" => &mut edge.share,
                "wrong" => &mut edge.wrong,
                "taken" => &mut edge.taken,
                "no_target" => &mut edge.no_target,
                _ => return unknown(name),
            } = probability(value)?;
        }
        block.edges.end += 1;
        return storage::push(&mut graph.edges, edge);
    }
    let class = class(kind.trim_end_matches('+'))?;
    let mut site =
        Site::new(Operands { class, sources: [0; 4], destinations: [0; 2] }, kind.ends_with('+'));
    let register = |text: &str| number(text, "a register, up to 255");
    for (name, value) in fields {
        match name {
            "in" => fill(&mut site.operands.sources, value, register)?,
            "out" if has_result(class) => fill(&mut site.operands.destinations, value, register)?,
            "fetch" => fill(&mut site.fetch, value, probability)?,
            "data" if class.is_memory() => fill(&mut site.data, value, probability)?,
            "stored" if class.is_memory() => site.stored = link(value)?,
            "line" if class.is_memory() => site.line = link(value)?,
            _ => return unknown(name),
        }
    }
    block.sites.end += 1;
    storage::push(&mut graph.sites, site)
}

/// Whether a graph that has been read can be walked.
pub(super) fn check(graph: &Graph) -> Result<()> {
    for (id, block) in graph.blocks.iter().enumerate() {
        let (sites, edges) = (&graph.sites[block.sites.clone()], &graph.edges[block.edges.clone()]);
        let fault = match sites.split_last() {
            None => "has no op",
            Some((last, _)) if last.continues => "ends inside an instruction",
            Some((_, others)) if others.iter().any(|site| site.operands.class.is_control()) => {
                "has a branch before its end"
            }
            _ if sites.len() > LONGEST_BLOCK => "has more than 256 ops",
            _ if edges
                .iter()
                .any(|edge| edge.to != ANYWHERE && edge.to as usize >= graph.blocks.len()) =>
            {
                "leads to a block that is not there"
            }
            _ => {
                let what =
                    crate::error::message(format_args!("the shares of the edges of block {id}"));
                check_sum(&what, edges.iter().map(|edge| f64::from(edge.share)).sum())?;
                continue;
            }
        };
        return Err(error!(InvalidArgument, "block {id} {fault}"));
    }
    Ok(())
}

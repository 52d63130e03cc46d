//! From a function's name, as a user types it, to the symbols that a compiler gave it.

use cpp_demangle::{DemangleOptions, Symbol};
use std::collections::BTreeSet;

/// After a dot, these mark a compiler's copy of a function, or of its main part. `cold` does not: such
/// a part is only jumped to.
const COPIES: [&str; 9] = [
    "constprop",
    "isra",
    "part",
    "lto_priv",
    "localalias",
    "clone",
    "llvm",
    "specialized",
    "__uniq",
];
/// A message lists at most so many names.
const MOST_NAMES: usize = 4;

/// Without a version, and without the suffixes of a copy.
pub(super) fn original(symbol: &str) -> &str {
    let symbol = symbol.split('@').next().unwrap_or(symbol);
    let is_of_copy =
        |part: &str| COPIES.contains(&part) || part.bytes().all(|b| b.is_ascii_digit());
    let mut dots = symbol.match_indices('.').map(|(at, _)| at);
    let end = dots.find(|&at| symbol[at + 1..].split('.').all(is_of_copy));
    &symbol[..end.unwrap_or(symbol.len())]
}

/// A symbol as its source spells it: without parameters, and with them.
pub(super) fn spellings(symbol: &str) -> [String; 2] {
    let is_rust = symbol.starts_with("_R") || (symbol.ends_with('E') && symbol.contains("17h"));
    if let Some(name) = rustc_demangle::try_demangle(symbol).ok().filter(|_| is_rust) {
        return [format!("{name:#}"), format!("{name:#}")];
    }
    let parsed = symbol.starts_with("_Z").then(|| Symbol::new(symbol).ok()).flatten();
    let full = DemangleOptions::new().no_return_type();
    [full.no_params(), full].map(|options| {
        let name = parsed.as_ref().and_then(|parsed| parsed.demangle_with_options(&options).ok());
        name.unwrap_or_else(|| symbol.to_owned())
    })
}

/// With its parameters. A compiler's copies of a function and its cold part have the function's name.
pub(super) fn source_name(symbol: &str) -> String {
    let [_, full] = spellings(original(symbol.split(".cold").next().unwrap_or(symbol)));
    full
}

/// Without what stands between these brackets.
fn without(name: &str, [opening, closing]: [char; 2]) -> String {
    let mut depth = 0;
    let is_outside = |&letter: &char| {
        let was_outside = depth == 0;
        depth += i32::from(letter == opening) - i32::from(letter == closing && !was_outside);
        was_outside && depth == 0
    };
    name.chars().filter(is_outside).collect()
}

fn squeezed(name: &str) -> String {
    name.split_whitespace().collect::<String>().replace("[abi:cxx11]", "")
}

pub(super) struct Wanted {
    pub(super) typed: String,
    squeezed: String,
    /// Its last identifier, which a mangled symbol holds as it is. Operators are encoded.
    stem: String,
}

impl Wanted {
    pub(super) fn new(typed: &str) -> Self {
        let squeezed = squeezed(typed);
        let bare = without(squeezed.split('(').next().unwrap_or_default(), ['<', '>']);
        let stem = bare.rsplit([':', '~']).next().filter(|stem| !stem.starts_with("operator"));
        Self { typed: typed.into(), stem: stem.unwrap_or_default().into(), squeezed }
    }

    /// Namespaces, classes, template arguments and parameters may be left out.
    pub(super) fn fits(&self, symbol: &str) -> bool {
        if !symbol.contains(&self.stem) {
            return false;
        }
        let original = original(symbol);
        if symbol == self.typed || original.contains(".cold") {
            return symbol == self.typed;
        }
        let ends_so = |name: &str| {
            let scope = name.strip_suffix(&self.squeezed);
            let is_top_level =
                |scope: &str| scope.matches('(').count() == scope.matches(')').count();
            scope.is_some_and(|scope| {
                scope.is_empty() || (scope.ends_with("::") && is_top_level(scope))
            })
        };
        original == self.typed
            || spellings(original).iter().map(|name| squeezed(name)).any(|name| {
                let names = [without(&name, ['<', '>']), name];
                names
                    .iter()
                    .any(|name| ends_so(name) || name.strip_suffix("const").is_some_and(ends_so))
            })
    }

    /// The names of those symbols that it may be a slip for, the likeliest first.
    pub(super) fn near<'a>(&self, symbols: impl Iterator<Item = &'a str>) -> Vec<String> {
        let stem = self.stem.to_lowercase();
        let score = |symbol: &str| {
            let [bare, full] = spellings(original(symbol));
            let own = without(&bare, ['<', '>']).rsplit(':').next()?.to_lowercase();
            let is_part = stem.len() >= 3 && own.contains(&stem);
            let is_close = own.len().abs_diff(stem.len()) <= 3 && !stem.is_empty();
            let distance = (is_part || is_close).then(|| edit_distance(&stem, &own))?;
            (is_part || distance <= stem.len().div_ceil(3)).then_some((distance, full))
        };
        let scored = symbols.filter(|symbol| !symbol.contains(".cold")).filter_map(score);
        BTreeSet::from_iter(scored).into_iter().take(MOST_NAMES).map(|(_, name)| name).collect()
    }
}

pub(super) fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more = names.len().saturating_sub(MOST_NAMES);
    let list = Vec::from_iter(names.take(MOST_NAMES)).join(", ");
    if more == 0 { list } else { format!("{list} and {more} more") }
}

fn edit_distance(one: &str, other: &str) -> usize {
    let mut row = Vec::from_iter(0..=other.len());
    for (done, letter) in one.bytes().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], done + 1);
        for (at, known) in other.bytes().enumerate() {
            let best = (diagonal + usize::from(letter != known)).min(row[at].min(row[at + 1]) + 1);
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row[other.len()]
}

//! The files of a folder import one way: none uses an item of a file that leads back to it.
//!
//! This reads the sources as text. A subfolder counts as one file of its parent, and is then checked
//! itself. It sees paths, in `use` lines and in code, but not a method that one file adds to another's type.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Relative to the workspace.
const FOLDERS: &[&str] = &[
    "cli/src/phases/combine",
    "ffi/src/study",
    "files/src",
    "kernel/src/attribution",
    "kernel/src/axcis",
    "kernel/src/cache",
    "kernel/src/methods",
    "kernel/src/multicore",
    "kernel/src/phases",
    "kernel/src/points",
    "kernel/src/predictor",
    "kernel/src/regions",
    "kernel/src/statistics",
    "kernel/src/study",
    "kernel/src/synthetic",
    "kernel/src/warming",
    "trace/src/qemu",
];

/// What a folder's own module is called among its files, whichever of `ROOT_FILES` holds it.
const ROOT: &str = "mod";
const ROOT_FILES: [&str; 3] = ["mod.rs", "lib.rs", "main.rs"];

/// The files that each file uses.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// A path that a file mentions.
struct Mention {
    segments: Vec<String>,
    /// What the file calls it: the last segment, or the name after `as`.
    name: String,
    is_reexport: bool,
}

/// Words, `::` and single marks, without comments, strings and an inline module of tests.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("#[cfg(test)]\nmod tests {").next().unwrap().trim_start();
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            ':' if rest.starts_with("::") => 2,
            '\'' if rest.starts_with("'\"'") || rest.starts_with("'\\\"'") => 3,
            'r' if rest.starts_with("r#\"") => 5 + rest[3..].find("\"#").unwrap(),
            '"' => {
                let mut is_escaped = false;
                let end = rest[1..].find(|letter| {
                    let ends = letter == '"' && !is_escaped;
                    is_escaped = letter == '\\' && !is_escaped;
                    ends
                });
                2 + end.expect("a string ends")
            }
            _ if is_in_word(first) => rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, later) = rest.split_at(length);
        if !token.starts_with("//") && !token.contains('"') {
            tokens.push(token);
        }
        rest = later.trim_start();
    }
    tokens
}

/// Takes one path, or a tree such as `a::{b, c::d as e}`, off the front of `tokens`.
fn take_tree(tokens: &mut &[&str], prefix: &[String], is_reexport: bool, all: &mut Vec<Mention>) {
    let mut segments = prefix.to_vec();
    while let Some(&token) = tokens.split_off_first() {
        if token == "{" {
            while tokens[0] != "}" {
                take_tree(tokens, &segments, is_reexport, all);
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            *tokens = &tokens[1..];
            return;
        }
        segments.push(token.into());
        let Some(rest) = tokens.strip_prefix(&["::"]) else { break };
        *tokens = rest;
    }
    let mut name = segments.last().unwrap().clone();
    if let ["as", alias, rest @ ..] = tokens {
        (name, *tokens) = (alias.to_string(), rest);
    }
    all.push(Mention { segments, name, is_reexport });
}

/// Every path in a source, where a word on its own is a path of one segment.
fn mentions(source: &str) -> Vec<Mention> {
    let (tokens, mut all) = (tokens(source), Vec::new());
    let mut rest = &tokens[..];
    while let Some(first) = rest.first() {
        let before = &tokens[..tokens.len() - rest.len()];
        if first.starts_with(char::is_alphabetic) {
            take_tree(&mut rest, &[], matches!(before, [.., "pub" | ")", "use"]), &mut all);
        } else {
            rest = &rest[1..];
        }
    }
    all
}

/// The names of the modules from the crate's root to a file or folder.
fn module_of(path: &Path) -> Vec<String> {
    let is_root = ROOT_FILES.iter().any(|name| path.ends_with(name));
    let path = if is_root { path.parent().unwrap().into() } else { path.with_extension("") };
    let names: Vec<_> = path.iter().map(|name| name.to_str().unwrap().to_owned()).collect();
    names.rsplit(|name| name == "src").next().unwrap().into()
}

/// The path from the crate's root, for one that is written in `module`. `None` for a lone word.
fn absolute(module: &[String], segments: &[String]) -> Option<Vec<String>> {
    let mut path = module.to_vec();
    for segment in segments {
        match segment.as_str() {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" => {}
            _ => path.push(segment.clone()),
        }
    }
    (segments.len() > 1).then_some(path)
}

/// `sources` has the path and the text of every file under `folder`.
fn imports(folder: &Path, sources: &[(PathBuf, String)]) -> Graph {
    let base = module_of(folder);
    let first_below = |path: &[String]| path.strip_prefix(&base[..])?.first().cloned();
    let files: Vec<_> =
        sources.iter().map(|(path, text)| (module_of(path), mentions(text))).collect();
    let children: BTreeSet<_> = files.iter().filter_map(|(path, _)| first_below(path)).collect();

    // The names that the folder's own module takes from its files, each with its file.
    let mut origins = BTreeMap::new();
    for mention in files.iter().filter(|(module, _)| *module == base).flat_map(|(_, all)| all) {
        let child = absolute(&base, &mention.segments).and_then(|path| first_below(&path));
        if let Some(child) = child.filter(|child| children.contains(child)) {
            origins.insert(mention.name.clone(), child);
        }
    }

    let mut graph = Graph::new();
    for (module, mentions) in &files {
        let user = first_below(module).unwrap_or(ROOT.into());
        let used = graph.entry(user.clone()).or_default();
        // Passing a name on is not using it.
        for mention in mentions.iter().filter(|mention| user != ROOT || !mention.is_reexport) {
            if user == ROOT && !children.contains(&mention.segments[0]) {
                used.extend(origins.get(&mention.segments[0]).cloned());
            }
            match absolute(module, &mention.segments).and_then(|path| first_below(&path)) {
                Some(name) if name == "*" => {
                    used.extend(origins.values().cloned().chain([ROOT.into()]))
                }
                Some(name) if children.contains(&name) => used.extend([name]),
                Some(name) => used.extend([origins.get(&name).cloned().unwrap_or(ROOT.into())]),
                None => {}
            }
        }
        used.remove(&user);
    }
    graph
}

/// Each circle, such as `a -> b -> a`, that is the shortest through its first file by name.
fn circles(graph: &Graph) -> Vec<String> {
    let circle_from = |start: &String| {
        let (mut paths, mut seen) = (vec![vec![start.as_str()]], BTreeSet::new());
        while !paths.is_empty() {
            let path = paths.remove(0);
            for next in graph.get(path[path.len() - 1]).into_iter().flatten() {
                let longer = [&path[..], &[next.as_str()]].concat();
                if next == start {
                    return Some(longer.join(" -> "));
                } else if next > start && seen.insert(next) {
                    paths.push(longer);
                }
            }
        }
        None
    };
    graph.keys().filter_map(circle_from).collect()
}

/// Adds the circles of a folder and of its subfolders to `found`. Returns their sources.
fn check(workspace: &Path, folder: &Path, found: &mut Vec<String>) -> Vec<(PathBuf, String)> {
    let mut sources = Vec::new();
    let entries = fs::read_dir(workspace.join(folder));
    for entry in entries.unwrap_or_else(|cause| panic!("{}: {cause}", folder.display())) {
        let entry = entry.unwrap();
        let path = folder.join(entry.file_name());
        if entry.path().is_dir() {
            sources.extend(check(workspace, &path, found));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.push((path, fs::read_to_string(entry.path()).unwrap()));
        }
    }
    let circles = circles(&imports(folder, &sources));
    found.extend(circles.iter().map(|circle| format!("{}: {circle}", folder.display())));
    sources
}

#[test]
fn no_folder_has_a_circle() {
    let (workspace, mut found) = (Path::new(env!("CARGO_MANIFEST_DIR")).join(".."), Vec::new());
    for folder in FOLDERS {
        assert!(!check(&workspace, Path::new(folder), &mut found).is_empty(), "{folder} is empty");
    }
    assert!(found.is_empty(), "files import in circles:\n{}", found.join("\n"));
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let (folder, reexport) = (Path::new("any/src/top"), "pub(crate) use a::{A, Old as New};");
    let uses_a = "pub use a::A; fn make() -> A {}";
    for (root, b, c, expected) in [
        ("", "use super::a::A;", "", Some("a -> b -> a")),
        ("", "use super::{c::{self, C}, Own};", "use crate::top::a::A;", Some("a -> b -> c -> a")),
        ("", "fn f() { super::a::g() }", "", Some("a -> b -> a")),
        (reexport, "use super::New;", "", Some("a -> b -> a")),
        (reexport, "use crate::{other::X, top::A};", "", Some("a -> b -> a")),
        (reexport, "use super::*;", "", Some("a -> b -> a")),
        ("use a::A;", "use super::Own;", "", Some("a -> b -> mod -> a")),
        (uses_a, "use super::Own;", "", Some("a -> b -> mod -> a")),
        (reexport, "use super::Own;", "", None),
        ("", "// super::a::A\nconst TEXT: &str = \"\\\"super::a::A\";", "", None),
        ("", "use crate::other::a::A;\n#[cfg(test)]\nmod tests { use crate::top::a; }", "", None),
    ] {
        let files = [("mod.rs", root), ("a.rs", "use super::b::B;"), ("b.rs", b), ("c/mod.rs", c)];
        let sources = files.map(|(name, text)| (folder.join(name), text.to_owned()));
        assert_eq!(circles(&imports(folder, &sources)), Vec::from_iter(expected), "{root} | {b}");
    }
}

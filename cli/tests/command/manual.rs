//! The manual's commands run, its output is what they print, and its links lead somewhere.
//!
//! Each block of `sh` or `console` in a page runs in order, in one directory. `SKIPSTONE_UPDATE=1` writes
//! the output into the pages.

use crate::sandbox::{Sandbox, has, has_usual_tools};
use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Other simulators cannot be built here. Their blocks run if these variables name them.
const HOSTS: [(&str, &str); 2] = [("gem5.fast", "GEM5"), ("bin/champsim", "SKIPSTONE_CHAMPSIM")];
/// Says which compilers and which QEMU gave the pages' output. Others give other figures.
const TOOLS: &str = "cli/tests/fixtures/manual-tools.txt";
/// A figure may differ by this share, as the place of the stack depends on the machine.
const TOLERANCE: f64 = 0.02;
const MOST_WORDS: usize = 12_000;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn is_updating() -> bool {
    std::env::var_os("SKIPSTONE_UPDATE").is_some()
}

fn say(text: &str) {
    // The test harness would swallow `eprintln!`.
    let _ = writeln!(std::io::stderr(), "{text}");
}

fn shell(sandbox: &Sandbox, script: &str) -> String {
    let mut command = Command::new("/bin/sh");
    let (home, path) = (sandbox.path(""), std::env::var("PATH").unwrap());
    command.env_clear().env("PATH", format!("{}:{path}", sandbox.path("bin").display()));
    command.env("HOME", home).envs(std::env::vars().filter(|pair| pair.0 == "SKIPSTONE_QEMU"));
    if has_usual_tools() {
        // A program's start-up reads its environment, which must therefore be the same everywhere.
        command.env("PATH", "bin:/usr/bin:/bin");
    }
    let outcome = sandbox.run(command.args(["-ec", &format!("exec 2>&1\n{script}")]));
    let printed = String::from_utf8_lossy(&outcome.output).into_owned();
    assert_eq!(outcome.status, Some(0), "{script}\n{printed}");
    // A command that takes long reports its progress.
    printed.split_inclusive('\n').filter(|line| !line.starts_with("skipstone: ")).collect()
}

/// Whether the example compiles to the bytes that the pages were made with, and QEMU is the same.
fn has_same_tools(sandbox: &Sandbox) -> bool {
    let script = "for cc in cc riscv64-linux-gnu-gcc; do
        $cc -O2 -static -o probe c-examples/workload/work.c; cksum <probe; done
        qemu-x86_64 --version | head -1; pwd | wc -c";
    let found = shell(sandbox, script);
    if is_updating() {
        fs::write(root().join(TOOLS), &found).unwrap();
    }
    fs::read_to_string(root().join(TOOLS)).unwrap() == found
}

/// The same words, and figures that differ by no more than the tolerance or their last digit.
fn is_alike(shown: &str, printed: &str) -> bool {
    let is_figure = |letter: char| letter.is_ascii_digit() || ".,".contains(letter);
    let words =
        |text: &str| String::from_iter(text.split(is_figure).flat_map(str::split_whitespace));
    let figures = |text: &str| -> Vec<(f64, f64)> {
        let figure = |text: &str| {
            let text = text.replace(',', "");
            let decimals = text.split_once('.').map_or(0, |parts| parts.1.len());
            Some((text.parse().ok()?, 1.5 * 0.1f64.powi(decimals as i32)))
        };
        text.split(|letter| !is_figure(letter)).filter_map(figure).collect()
    };
    let (ours, theirs) = (figures(shown), figures(printed));
    let is_near = |(one, other): (&(f64, f64), &(f64, f64))| {
        (one.0 - other.0).abs() <= one.1.max(TOLERANCE * one.0)
    };
    words(shown) == words(printed)
        && ours.len() == theirs.len()
        && ours.iter().zip(&theirs).all(is_near)
}

/// Runs a page's commands. Returns their directory, unless a tool is missing.
fn follow(page: &str) -> Option<Sandbox> {
    let emulators = ["qemu-x86_64", "qemu-riscv64", "qemu-aarch64"];
    if !(emulators.iter().all(|qemu| has(qemu, "--version", "qemu"))
        && has("cc", "-dumpmachine", "x86_64")
        && has("riscv64-linux-gnu-gcc", "-dumpmachine", "riscv64"))
    {
        return None;
    }
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("bin")).unwrap();
    symlink(env!("CARGO_BIN_EXE_skipstone"), sandbox.path("bin/skipstone")).unwrap();
    for folder in ["adapters", "c-examples"] {
        symlink(root().join(folder), sandbox.path(folder)).unwrap();
    }
    // With a QEMU that loads no plugin this fails, before `setup` could start a build.
    shell(&sandbox, "skipstone run -- true");
    let compares = has_same_tools(&sandbox);
    if !compares {
        say(&format!("{page}: the output is not compared, as it was made with other tools"));
    }
    let mut parts = Vec::from_iter(
        fs::read_to_string(root().join(page)).unwrap().split("```").map(String::from),
    );
    for block in parts.iter_mut().skip(1).step_by(2) {
        if let Some(script) = block.strip_prefix("sh\n") {
            run_script(&sandbox, page, script);
        } else if let Some(transcript) = block.strip_prefix("console") {
            let mut updated = "console\n".to_owned();
            for step in transcript.trim_end().split("\n$ ").skip(1) {
                let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
                let printed = shell(&sandbox, command);
                assert!(
                    is_updating() || !compares || is_alike(shown, &printed),
                    "{page} is out of date; run `make generated`. {command} prints:\n{printed}"
                );
                updated += &format!("$ {command}\n{printed}");
            }
            *block = updated;
        }
    }
    if is_updating() {
        fs::write(root().join(page), parts.join("```")).unwrap();
    }
    Some(sandbox)
}

fn run_script(sandbox: &Sandbox, page: &str, script: &str) {
    // CI itself runs the targets of `make`, and `make test` cannot run within itself.
    let lines = script.lines().filter(|line| !line.starts_with("make "));
    let script = Vec::from_iter(lines).join("\n");
    let Some((name, variable)) = HOSTS.into_iter().find(|host| script.contains(host.0)) else {
        shell(sandbox, &script);
        return;
    };
    let Some(host) = std::env::var_os(variable) else {
        return say(&format!("{page}: skipped the commands of {name}, as {variable} is not set"));
    };
    let _ = symlink(host, sandbox.path("bin").join(name.trim_start_matches("bin/")));
    // These take longer than a sandbox allows.
    let mut command = Command::new("/bin/sh");
    let path = format!("bin:{}", std::env::var("PATH").unwrap());
    command.args(["-ec", &script]).current_dir(sandbox.path("")).env("PATH", path);
    assert!(command.status().unwrap().success(), "{script}");
}

#[test]
fn the_readme_is_true() {
    follow("README.md");
}

#[test]
fn the_first_run_is_true() {
    follow("docs/first-run.md");
}

#[test]
fn the_page_on_gem5_is_true() {
    follow("docs/gem5.md");
}

#[test]
fn the_page_on_champsim_is_true() {
    follow("docs/champsim.md");
}

#[test]
fn the_study_of_a_suite_is_true() {
    let Some(sandbox) = follow("docs/suites.md") else { return };
    let (drawn, picture) = (sandbox.text("suite.svg"), root().join("docs/images/suite.svg"));
    if is_updating() {
        fs::write(&picture, &drawn).unwrap();
    }
    assert!(!has_same_tools(&sandbox) || is_alike(&fs::read_to_string(picture).unwrap(), &drawn));
}

#[test]
fn output_that_differs_is_noticed() {
    assert!(is_alike("CPI  1.2000 ±0.3%, 1,000 units", "CPI 1.2100 ±0.4%, 1,000 units"));
    assert!(!is_alike("CPI 1.2000", "CPI 1.3000") && !is_alike("CPI 1.2000", "IPC 1.2000"));
}

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let all = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    all.filter(|path| path.extension().is_some_and(|ending| ending == "md")).collect()
}

#[test]
fn the_pages_for_users_are_short() {
    let words = |page: &PathBuf| fs::read_to_string(page).unwrap().split_whitespace().count();
    let pages = pages_in("docs").into_iter().filter(|page| !page.ends_with("figures.md"));
    let all: usize = pages.chain([root().join("README.md")]).map(|page| words(&page)).sum();
    assert!(all <= MOST_WORDS, "{all} words");
}

fn anchors(page: &Path) -> BTreeSet<String> {
    let anchor = |heading: &str| {
        let kept =
            heading.trim().chars().filter(|&each| each.is_alphanumeric() || " -_".contains(each));
        String::from_iter(kept).to_lowercase().replace(' ', "-")
    };
    let text = fs::read_to_string(page).unwrap();
    let headings = text.lines().filter(|line| line.starts_with('#'));
    headings.map(|line| anchor(line.trim_start_matches('#'))).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let folders =
        ". docs docs/reference docs/layouts adapters/champsim adapters/gem5 adapters/simplescalar";
    let mut broken = Vec::new();
    for page in folders.split(' ').flat_map(pages_in) {
        let text = fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let leads =
                || target.exists() && (anchor.is_empty() || anchors(&target).contains(anchor));
            if !link.starts_with("https://") && !leads() {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

//! What the tests across crates share.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::process::{Command, Output};

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
pub const STRICT: [&str; 4] = ["-Wall", "-Wextra", "-Werror", "-pedantic"];
/// What `tests/c/system/hosted.c` is linked with.
pub const WRAP_MALLOC: &str =
    "-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign,--wrap=free";

/// Whether `tool` is installed. If it is not, the test is announced as skipped, except that with
/// the environment variable `CI` set it fails.
pub fn is_installed(tool: &str) -> bool {
    if Command::new(tool).arg("--version").output().is_ok() {
        return true;
    }
    assert!(std::env::var_os("CI").is_none(), "{tool} is not installed, and CI skips nothing");
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    // The harness would capture `eprintln!`, and hide it because the test passes.
    writeln!(io::stderr(), "SKIPPED {test}: {tool} is not installed").expect("stderr is open");
    false
}

pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(ROOT);
    command
}

pub fn succeed(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let [text, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {}\n{text}{errors}", output.status);
    output
}

pub fn stdout(command: &mut Command) -> String {
    String::from_utf8(succeed(command).stdout).unwrap()
}

/// The word after the first `label`.
pub fn field<'a>(text: &'a str, label: &str) -> &'a str {
    let word = text.split_once(label).and_then(|(_, rest)| rest.split_whitespace().next());
    word.unwrap_or_else(|| panic!("no '{label}' in:\n{text}")).trim_end_matches([',', '%'])
}

pub fn number(text: &str, label: &str) -> f64 {
    field(text, label).parse().unwrap()
}

pub fn ends_name(character: char) -> bool {
    !character.is_ascii_alphanumeric() && character != '_'
}

/// The functions that `skipstone.h` declares.
pub fn api_functions() -> BTreeSet<String> {
    functions_in(include_str!("../../../include/skipstone.h"))
}

pub fn functions_in(header: &str) -> BTreeSet<String> {
    let lines = header.lines();
    let declarations =
        lines.filter(|line| !line.starts_with(ends_name) && !line.starts_with("typedef"));
    let names = declarations.filter_map(|line| line.split_once('(')?.0.rsplit(ends_name).next());
    let functions: BTreeSet<_> = names.map(str::to_owned).collect();
    assert!(functions.contains("sks_config_new"), "the header's layout has changed");
    functions
}

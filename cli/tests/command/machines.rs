//! Describing a machine with presets, files and `--set`.

use crate::sandbox::Sandbox;

const FILE: &str =
    "base = \"inorder\"\ncore.width = 3\n\n[l1d]\nsize = \"64K\"\nwrite_back = true\n";
const FLAGS: &str =
    "--machine inorder --set core.width=3 --set l1d.size=64K --set l1d.write_back=true";

#[track_caller]
fn assert_equals_the_flags(file: &str) {
    let sandbox = Sandbox::with_trace();
    sandbox.write("mine.toml", file);
    let from_flags = sandbox.result(&format!("{FLAGS} trace.sks"));
    assert_eq!(sandbox.result("--machine mine.toml trace.sks"), from_flags);
    assert_eq!(from_flags["config"]["core.kind"], "in-order");
    assert_eq!(from_flags["config"]["l1d.size"], 65_536);
}

#[test]
fn a_file_sets_dotted_keys_and_tables_over_its_base() {
    assert_equals_the_flags(FILE);
}

#[test]
fn a_file_may_have_the_spaces_of_a_web_page() {
    assert_equals_the_flags(&FILE.replace(' ', "\u{a0}"));
}

#[test]
fn a_refusal_does_not_pass_on_control_codes() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("mine.toml", "base = \"\\u001b[2J\"");
    sandbox.skipstone("run --machine mine.toml trace.sks").assert_ends(1, "'\u{fffd}[2J'");
}

#[test]
fn a_file_may_have_a_byte_order_mark_and_crlf_line_ends() {
    assert_equals_the_flags(&format!("\u{feff}{}", FILE.replace('\n', "\r\n")));
}

#[test]
fn set_overrides_the_file() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("mine.toml", FILE);
    let result = sandbox.result("--set core.width=2 --machine mine.toml trace.sks");
    assert_eq!(result["config"]["core.width"], 2);
}

#[test]
fn a_bad_file_is_named_with_its_fault() {
    let sandbox = Sandbox::with_trace();
    for (text, words) in [
        ("[l1d]\nsise = 1", "l1d.size"),
        ("l1d.size = 32K", "need quotes"),
        ("base = \"ooo5\"", "ooo5"),
        ("core.width = [1, 2]", "core.width takes one value"),
        ("", "sets no key"),
    ] {
        sandbox.write("mine.toml", text);
        let outcome = sandbox.skipstone("run --machine mine.toml trace.sks");
        outcome.assert_ends(1, "mine.toml: ");
        outcome.assert_ends(1, words);
    }
}

#[test]
fn an_unknown_key_names_the_nearest_known_one() {
    Sandbox::with_trace()
        .skipstone("run --set core.widht=2 trace.sks")
        .assert_ends(1, "core.width");
}

#[test]
fn a_value_out_of_range_names_its_key() {
    Sandbox::with_trace()
        .skipstone("run --set core.width=0 trace.sks")
        .assert_ends(1, "core.width");
}

#[test]
fn an_impossible_geometry_names_its_key() {
    Sandbox::with_trace()
        .skipstone("run --set l1d.size=48K trace.sks")
        .assert_ends(1, "l1d.size 48K");
}

#[test]
fn simplescalar_options_and_cache_strings_describe_a_machine() {
    let sandbox = Sandbox::with_trace();
    sandbox
        .write("wide.cfg", "\u{feff}# a comment\r\n\r\n-ruu:size 64\r\n-cache:dl1 d:64:64:2:f\r\n");
    let flags = "--set core.window=64 --set l1d=d:64:64:2:f";
    let result = sandbox.result("--machine wide.cfg trace.sks");
    assert_eq!(result, sandbox.result(&format!("--machine simplescalar {flags} trace.sks")));
    assert_eq!(result["config"]["l1d.size"], 8192);
    sandbox.write("wide.cfg", "-ruu:sise 64");
    sandbox.skipstone("run --machine wide.cfg trace.sks").assert_ends(1, "'-ruu:size'");
}

//! Arguments and exit statuses.

use crate::sandbox::Sandbox;
use skipstone_kernel::{Config, Key};

#[test]
fn help_and_listings_end_with_status_0() {
    for words in ["--help", "--version", "run --help", "machines"] {
        let outcome = Sandbox::new().skipstone(words);
        outcome.assert_ends(0, "");
        assert!(!outcome.output.is_empty(), "{words}");
    }
}

/// A command's help names each of these exactly if the command can use it.
#[test]
fn help_offers_only_what_a_command_takes() {
    let sandbox = Sandbox::with_trace();
    sandbox.skipstone("cist -o trace.cist trace.sks").text();
    sandbox.skipstone("profile -o trace.profile trace.sks").text();
    sandbox.write("trace.din", "2 1000\n0 2000\n");
    sandbox.write("trace.lackey", "I 1000,4\nL 2000,8\n");
    let offers = [
        ("--synthetic", "--synthetic", "only run, sweep and profile can use"),
        ("or a profile", "trace.profile", "only run, sweep and profile can use"),
        ("or a CIST", "trace.cist", "only run and sweep can use"),
        (" din", "--format din trace.din", "needs timing"),
        (" lackey", "--format lackey trace.lackey", "needs timing"),
    ];
    for (command, flags) in [
        ("run", "--set synthetic.length=20k"),
        ("sweep", "--set synthetic.length=20k --vary memory.latency=100"),
        ("compare", "--machine modern"),
        ("plan", "-o out"),
        ("record", "-o out"),
        ("cist", "-o out"),
        ("profile", "--set synthetic.length=20k -o out"),
        ("vectors", "--interval 1 -o out"),
    ] {
        let help = sandbox.skipstone(&format!("{command} --help")).text();
        for (offer, source, refusal) in offers {
            let outcome = sandbox.skipstone(&format!("{command} {flags} {source}"));
            assert_eq!(help.contains(offer), outcome.status == Some(0), "{command}: {offer}");
            if !help.contains(offer) {
                outcome.assert_ends(1, refusal);
            }
        }
    }
}

#[test]
fn help_and_usage_lines_hide_the_flags_that_are_always_refused() {
    let sandbox = Sandbox::new();
    for (command, flags, hidden) in [
        ("sweep", "--vary l2.size=1M", "--error=1"),
        (
            "submit job sweep",
            "--vary l2.size=1M",
            "--error=1 --shard=0/2 --json=a --csv=a --html=a",
        ),
        ("submit job run", "", "--synthetic --error=1 --jobs=2 --save-checkpoints=a --shard=0/2"),
    ] {
        let help = sandbox.skipstone(&format!("{command} --help")).text();
        assert!(help.contains("--units"), "{help}");
        for given in hidden.split(' ') {
            let flag = given.split('=').next().unwrap();
            assert!(!help.contains(flag), "{command} offers {flag}");
            let outcome = sandbox.skipstone(&format!("{command} {flags} {given} trace.sks"));
            assert!(matches!(outcome.status, Some(1 | 2)), "{command} takes {flag}");
            assert!(String::from_utf8_lossy(&outcome.errors).contains(flag), "{command} {flag}");
        }
    }
    for words in ["record -o out", "plan -o out --error 1 trace.sks"] {
        sandbox.skipstone(words).assert_ends(2, "<TRACE|PROGRAM>");
    }
}

#[test]
fn the_methods_are_those_of_the_kernel() {
    let key = Key::all().find(|key| key.to_string() == "sampling.method").unwrap();
    let all = key.range().to_string().replace(" or ", ", ");
    let sandbox = Sandbox::new();
    for command in ["run", "compare", "sweep --vary l2.size=1M", "plan -o out"] {
        let choices =
            if command.starts_with("plan") { all.replace("full, ", "") } else { all.clone() };
        let with = |method| sandbox.skipstone(&format!("{command} --method {method} missing.sks"));
        with("guess").assert_ends(2, &format!("[possible values: {choices}]"));
        for method in choices.split(", ") {
            Config::default().set("sampling.method", method).unwrap();
            with(method).assert_ends(1, "cannot read missing.sks");
        }
    }
}

#[test]
fn bad_input_ends_with_status_1() {
    let sandbox = Sandbox::with_trace();
    sandbox.write("notes", "plain text");
    for (words, message) in [
        ("run missing.sks", "cannot read missing.sks"),
        ("run notes", "not a Skipstone trace"),
        ("run --machine missing.toml trace.sks", "cannot read missing.toml"),
        ("run --json missing/result trace.sks", "cannot write missing/result"),
    ] {
        sandbox.skipstone(words).assert_ends(1, message);
    }
}

#[test]
fn bad_usage_ends_with_status_2() {
    for words in [
        "",
        "walk",
        "run",
        "run trace.sks -- program",
        "run --method guess trace.sks",
        "run --units many trace.sks",
        "run --units 2.5 trace.sks",
        "run --set core.width trace.sks",
        "record trace.sks",
    ] {
        Sandbox::new().skipstone(words).assert_ends(2, "--help");
    }
}

#[test]
fn flags_that_contradict_each_other_end_with_status_2() {
    for (words, cause) in [
        ("run --plan p --method random", "--method"),
        ("run --plan p --units 50", "--units"),
        ("run --plan p --set sampling.seed=2", "--plan settles sampling.seed"),
        ("run --checkpoints c --plan p", "--plan"),
        ("run --checkpoints c --warm reverse", "--warm"),
        ("run --checkpoints c --set warming.method=stale", "settles warming.method"),
        ("run --checkpoints c --save-checkpoints d", "--save-checkpoints"),
        ("run --save-checkpoints c --warm stale", "--warm"),
        ("run --save-checkpoints c --method full", "no units"),
        ("run --save-checkpoints -", "standard output"),
        ("run --guide inorder --method random", "needs --method guided"),
        ("run --error 0", "percentage"),
        ("sweep --vary l2.size=1M --error 1", "for run and compare"),
        ("compare --machine modern --shard 0/2 --json a", "groups of workloads"),
        ("run --keep kept", "--keep needs several"),
        ("run --plan p other.sks", "--plan"),
        ("run --suite suite.toml", "--suite"),
        ("run --plot a.jpg", ".svg, .pdf or .png"),
        ("compare --machine modern --plan p --set sampling.units=9", "--plan settles"),
        ("plan -o p --error 1", "needs --method regimen"),
        ("plan -o p --method regimen --guide inorder", "needs --method guided"),
        ("plan -o p --method full", "--method"),
        ("plan -o -", "standard output"),
    ] {
        Sandbox::new().skipstone(&format!("{words} trace.sks")).assert_ends(2, cause);
    }
}

#[test]
fn counts_are_read_as_people_write_them() {
    let sandbox = Sandbox::with_trace();
    for (text, count) in [("10k", 10_000), ("1e3", 1000), ("1_000", 1000), ("2.5M", 2_500_000)] {
        let result = sandbox.result(&format!("--seed {text} trace.sks"));
        assert_eq!(result["config"]["sampling.seed"], count, "{text}");
    }
}

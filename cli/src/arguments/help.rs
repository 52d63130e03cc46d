//! Help that offers only what a command can use.
//!
//! Commands share their flags, so each parses some that it always refuses, and can then say why.
//! Help and usage lines come from a second grammar, in which those are hidden.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgGroup, Command, Parser};
use std::ffi::OsString;

/// The flags, values of flags and kinds of source that a command always refuses.
fn refused(command: &str, is_submitted: bool) -> Vec<&'static str> {
    // Traces in the formats lackey and din cannot be timed.
    let own = match command {
        // Every job of the array measures a share of the units of a timed stream.
        "run" if is_submitted => {
            "--synthetic --error --jobs --save-checkpoints --by --callgrind full CIST profile lackey din"
        }
        "run" => "",
        "sweep" => "--error lackey din",
        "compare" => "--synthetic CIST profile lackey din",
        "plan" | "cist" => "--synthetic CIST profile points lackey din",
        "points" => "--synthetic --format --error --warm full barriers CIST profile points trace",
        "profile" => "CIST points lackey din",
        _ => "--synthetic CIST profile points",
    };
    let by_submit = if is_submitted { "--shard --json --html --csv --plot stdin" } else { "" };
    own.split_whitespace().chain(by_submit.split_whitespace()).collect()
}

/// The grammar to show. `is_submitted` says that its commands are the work of `submit`.
pub fn shown<P: Parser>(is_submitted: bool) -> Command {
    P::command().mut_subcommands(|mut command| {
        let name = command.get_name().to_owned();
        let refused = refused(&name, is_submitted);
        let has_source = command.get_groups().any(|group| group.get_id() == "source");
        // A usage line names every member of a group, hidden or not.
        if has_source && refused.contains(&"--synthetic") {
            let kinds = ["trace", "program"].into_iter().filter(|kind| !refused.contains(kind));
            let streams = ArgGroup::new("source").required(true).args(kinds);
            command = command.mut_group("source", |_| streams);
        }
        command.mut_args(|argument| describe(argument, &name, &refused))
    })
}

/// Parses a command line, or else prints the help or the error and ends the process.
pub fn parse<P: Parser>(words: &[OsString], is_submitted: bool) -> P {
    P::try_parse_from(words).unwrap_or_else(|error| {
        shown::<P>(is_submitted).try_get_matches_from(words).err().unwrap_or(error).exit()
    })
}

fn describe(argument: Arg, command: &str, refused: &[&str]) -> Arg {
    let if_taken = |kind, text| if refused.contains(&kind) { "" } else { text };
    let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    match argument.get_id().as_str() {
        "trace" if refused.contains(&"trace") => argument.hide(true),
        "trace" => {
            let points = if_taken("points", "; or live points");
            let (cist, profile) =
                (if_taken("CIST", "; or a CIST"), if_taken("profile", "; or a profile"));
            let stdin = if_taken("stdin", "; - is standard input");
            argument.help(format!("{help}{points}{cist}{profile}{stdin}"))
        }
        "machine" => {
            let usual = match command {
                "cist" => "inorder",
                "points" => crate::points::OWN_MACHINE,
                "profile" | "machines" => "ooo4",
                _ => "ooo4; mesh for threads",
            };
            let cist = if_taken("CIST", "; a CIST's own");
            let profile = if_taken("profile", "; a profile's own");
            argument.help(format!("{help} [default: {usual}{cist}{profile}]"))
        }
        "format" if command == "record" => argument.help(
            "champsim writes ChampSim's format, as does a name with .champsimtrace. Else the format of \
             the source [default: as its content shows]",
        ),
        "format" | "method" => {
            let hide = |value: PossibleValue| {
                let is_refused = refused.contains(&value.get_name());
                value.hide(is_refused)
            };
            let values = argument.get_possible_values().into_iter().map(hide);
            let argument = argument.value_parser(PossibleValuesParser::new(values));
            match argument.get_id() == "method" && refused.contains(&"full") {
                true => argument.help("How units are chosen [default: systematic]"),
                false => argument,
            }
        }
        _ if argument.get_long().is_some_and(|flag| refused.contains(&&*format!("--{flag}"))) => {
            argument.hide(true)
        }
        _ => argument,
    }
}

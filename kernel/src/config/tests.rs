use super::*;
use crate::ErrorKind;
use std::string::ToString;

#[test]
fn counts_are_read_as_people_write_them() {
    let forms = [
        ("10k", 10_000),
        ("5M", 5_000_000),
        ("1e9", 1_000_000_000),
        ("1_000", 1000),
        ("2.5m", 2_500_000),
    ];
    for (text, count) in forms {
        assert_eq!(parse_count(text), Ok(count), "{text}");
    }
}

#[test]
fn what_is_no_whole_count_is_refused() {
    for text in ["", "k", "-1", "2.5", "1,000", "1e30", "1e-3", "ten", "1é", ".5k", "_1"] {
        assert!(parse_count(text).is_err(), "{text}");
    }
}

#[test]
fn sizes_are_binary() {
    for (text, bytes) in
        [("32K", 32768), ("32KiB", 32768), ("1MB", 1 << 20), ("48 kb", 49152), ("64B", 64)]
    {
        let mut config = Config::default();
        config.set("l2.size", text).unwrap();
        assert_eq!(config.get("l2.size"), Ok(Value::Bytes(bytes)), "{text}");
    }
}

#[test]
fn k_is_1024_table_entries_but_1000_instructions() {
    let config = Config::default().with("branch.entries=4K sampling.units=4K");
    assert_eq!(config.get("branch.entries"), Ok(Value::Count(4096)));
    assert_eq!(config.get("sampling.units"), Ok(Value::Count(4000)));
}

#[test]
fn an_unknown_key_names_the_nearest() {
    for (typed, nearest) in [("l1d.szie", "l1d.size"), ("window", "core.window")] {
        let error = Config::default().set(typed, "1").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownName);
        assert!(error.message().contains(nearest), "{error}");
    }
}

#[test]
fn the_fields_usual_names_are_known_and_nothing_far_is_suggested() {
    let advice =
        |preset, typed| Config::preset(preset).unwrap().set(typed, "1").unwrap_err().to_string();
    for (preset, typed, meant) in [
        ("ooo4", "core.rob", "core.window"),
        ("ooo4", "ROB", "core.window"),
        ("ooo4", "dcache.assoc", "l1d.ways"),
        ("ooo4", "llc.size", "l2.size"),
        ("modern", "llc.size", "l3.size"),
    ] {
        assert!(
            advice(preset, typed).ends_with(&std::format!("the nearest is '{meant}'")),
            "{typed}"
        );
    }
    assert_eq!(advice("ooo4", "voltage"), "unknown key 'voltage'");
}

#[test]
fn a_bad_value_names_the_range_and_changes_nothing() {
    let mut config = Config::default();
    let error = config.set("core.width", "33").unwrap_err();
    assert_eq!(error.message(), "core.width cannot be '33': expected 1 to 32");
    assert_eq!(config, Config::default());
}

#[test]
fn every_value_of_every_preset_reads_back() {
    for preset in Preset::all() {
        let config = Config::preset(preset.name()).unwrap();
        let mut copy = Config::default();
        for (key, value) in config.iter() {
            copy.set(&key.to_string(), &value.to_string()).unwrap();
        }
        assert_eq!(copy, config, "{}", preset.name());
    }
}

#[test]
fn a_preset_replaces_the_machine_and_keeps_the_method() {
    let mut config = Config::preset("modern").unwrap().with("sampling.units=7");
    config.apply_preset("ooo4").unwrap();
    assert_eq!(config, Config::default().with("sampling.units=7"));
}

//! The keys that a machine is said never to read, against what changing them does.

use crate::hosts::{config, simulate};
use crate::toy::OPS;
use skipstone_kernel::Value;

#[test]
fn changing_an_unread_key_changes_no_result() {
    for (preset, settings) in [
        ("ooo4", "memory.bus_width=0 btb.perfect=true ras.perfect=true l2.perfect=true"),
        ("inorder", "branch.predictor=local branch.history=8"),
        ("modern", "dtlb.perfect=true"),
        ("ooo8", "branch.predictor=perfect l2.size=0"),
        ("simplescalar", ""),
    ] {
        let usual = config(preset, &format!("method=full {settings}"));
        let unread = usual.iter().filter(|(key, _)| usual.why_unread(&key.to_string()).is_some());
        let (mut changed, mut count) = (usual.clone(), 0);
        for (key, value) in unread {
            let other = match value {
                Value::Count(number) | Value::Bytes(number) => (2 * number).max(1).to_string(),
                Value::Flag(flag) => (!flag).to_string(),
                _ => "random".into(),
            };
            count += usize::from(changed.set(&key.to_string(), &other).is_ok());
        }
        let [before, after] = [&usual, &changed].map(|config| simulate(config, &OPS[..20_000]));
        assert!(count > 5 && changed.has_organisation_of(&usual), "{preset}");
        assert_eq!(before.statistics(), after.statistics(), "{preset}");
    }
}

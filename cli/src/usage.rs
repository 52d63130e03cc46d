//! Flags that contradict each other or do nothing, where that depends on their values.

use crate::arguments::{
    CompareArguments, MachineArguments, MethodArguments, PlanArguments, RunArguments,
    SamplingArguments, SuiteArguments,
};
use skipstone_files::machine::changed_keys;
use skipstone_kernel::Config;

/// The keys that a plan settles.
const CHOICE_OF_UNITS: [&str; 10] = [
    "barriers.interval",
    "barriers.warmup",
    "sampling.budget",
    "sampling.budget_percent",
    "sampling.units",
    "sampling.unit_size",
    "sampling.detailed_warmup",
    "sampling.period",
    "sampling.jitter",
    "sampling.seed",
];

impl RunArguments {
    pub fn conflict(&self) -> Option<String> {
        let (method, machine) = (self.method.method.as_deref(), &self.machine);
        let (is_full, has_checkpoints) = (method == Some("full"), self.checkpoints.is_some());
        method_conflict(method, &self.sampling, machine)
            .or(settled(self.method.plan.is_some(), "--plan", &CHOICE_OF_UNITS, machine))
            .or(settled(has_checkpoints, "--checkpoints", &CHOICE_OF_UNITS, machine))
            .or(settled(has_checkpoints, "--checkpoints", &["warming.method"], machine))
            .or((is_full && self.save_checkpoints.is_some())
                .then(|| "--method full has no units to save checkpoints for".into()))
            .or((is_full && self.shard.is_some() && !self.suite.is_asked())
                .then(|| FULL_IS_WHOLE.into()))
            .or(self.suite.conflict())
    }
}

impl CompareArguments {
    pub fn conflict(&self) -> Option<String> {
        conflict_of_many(&self.method, &self.sampling, &self.machine)
            .or(self.suite.conflict())
            .or((self.shard.is_some() && !self.suite.is_asked()).then(|| {
                "the shards of a comparison are groups of workloads, so it needs several files or --suite".into()
            }))
    }
}

impl SuiteArguments {
    pub fn conflict(&self) -> Option<String> {
        (self.keep.is_some() && !self.is_asked())
            .then(|| "--keep needs several files or --suite".into())
    }
}

impl PlanArguments {
    pub fn conflict(&self) -> Option<String> {
        let method = self.method.as_deref();
        method_conflict(method, &self.sampling, &self.machine)
            .or((method != Some("regimen") && self.sampling.error.is_some()).then(|| {
                "--error needs --method regimen; `run --error` adds units as it goes".into()
            }))
            .or((method != Some("barriers") && !self.workers.is_empty())
                .then(|| "--workers needs --method barriers".into()))
    }
}

/// Of a command that measures several machines.
pub fn conflict_of_many(
    method: &MethodArguments,
    sampling: &SamplingArguments,
    machine: &MachineArguments,
) -> Option<String> {
    method_conflict(method.method.as_deref(), sampling, machine).or(settled(
        method.plan.is_some(),
        "--plan",
        &CHOICE_OF_UNITS,
        machine,
    ))
}

pub const FULL_IS_WHOLE: &str =
    "a full simulation has no shards; sample it, or use --method barriers for threads";
pub const ERROR_IS_NOT_FOR_SWEEPS: &str =
    "--error is for run and compare; give a sweep more --units instead";

fn method_conflict(
    method: Option<&str>,
    sampling: &SamplingArguments,
    machine: &MachineArguments,
) -> Option<String> {
    let method = sampling.implied(method, machine)?;
    if sampling.guide.is_some() && method != "guided" {
        return Some(format!("--guide needs --method guided, not {method}"));
    }
    if method == "barriers" {
        let flags = sampling_flags(sampling).into_iter();
        let mut others = flags.filter(|(flag, _)| !["--warm", "--detailed-warmup"].contains(flag));
        let (flag, _) = others.find(|(_, given)| *given)?;
        return Some(format!("--method barriers takes no sample, so it has no use for {flag}"));
    }
    if !["simpoint", "regions"].contains(&method) {
        return sampling
            .budget
            .map(|_| format!("--budget needs --method simpoint or regions, not {method}"));
    }
    let flags = [
        ("--units", sampling.units.is_some()),
        ("--period", sampling.period.is_some()),
        ("--error", sampling.error.is_some()),
        ("--unit-size", sampling.unit_size.is_some() && method == "regions"),
    ];
    let (flag, _) = flags.into_iter().find(|(_, given)| *given)?;
    Some(format!("--method {method} chooses its units by --budget, not by {flag}"))
}

fn settled(applies: bool, flag: &str, keys: &[&str], machine: &MachineArguments) -> Option<String> {
    let (key, _) = machine.set.iter().find(|(key, _)| applies && keys.contains(&key.as_str()))?;
    Some(format!("{flag} settles {key}, so --set cannot change it"))
}

/// A warning that names those of `flags` that were given. It is no error, so that one list of flags
/// can serve several methods.
pub fn unused(user: &str, flags: &[(&str, bool)]) -> Option<String> {
    let given: Vec<_> = flags.iter().filter(|(_, given)| *given).map(|(flag, _)| *flag).collect();
    (!given.is_empty()).then(|| format!("{user} has no use for {}", given.join(", ")))
}

impl MachineArguments {
    pub fn changed_keys(&self) -> impl Iterator<Item = String> {
        let in_file = self.machine.iter().flat_map(|machine| changed_keys(machine));
        in_file.chain(self.changes().map(|(key, _)| key.clone()))
    }
}

/// A warning for each of the keys that none of the machines reads.
pub fn unread(keys: impl Iterator<Item = String>, machines: &[&Config]) -> Vec<String> {
    let warning = |key: String| {
        let reasons: Vec<_> =
            machines.iter().map(|machine| machine.why_unread(&key)).collect::<Option<_>>()?;
        Some(format!("{key} has no effect, as the machine {}", reasons.first()?))
    };
    keys.filter_map(warning).collect()
}

pub fn unused_in_full(sampling: &SamplingArguments) -> Option<String> {
    unused("a full simulation", &sampling_flags(sampling))
}

/// The same for a model that takes no sample, and so of those flags only `used`.
pub fn unused_by_model(
    user: &str,
    method: &MethodArguments,
    sampling: &SamplingArguments,
    used: &[&str],
) -> Option<String> {
    let others = [
        ("--method", method.method.is_some()),
        ("--plan", method.plan.is_some()),
        ("--guide", sampling.guide.is_some()),
    ];
    let flags = others.into_iter().chain(sampling_flags(sampling));
    unused(user, &Vec::from_iter(flags.filter(|(flag, _)| !used.contains(flag))))
}

/// The flags that only a sample has a use for, and whether each was given.
pub fn sampling_flags(sampling: &SamplingArguments) -> [(&'static str, bool); 8] {
    [
        ("--warm", sampling.warm.as_ref().is_some_and(|warm| warm != "functional")),
        ("--error", sampling.error.is_some()),
        ("--budget", sampling.budget.is_some()),
        ("--units", sampling.units.is_some()),
        ("--unit-size", sampling.unit_size.is_some()),
        ("--detailed-warmup", sampling.detailed_warmup.is_some()),
        ("--period", sampling.period.is_some()),
        ("--seed", sampling.seed.is_some()),
    ]
}

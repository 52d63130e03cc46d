//! Statistical simulation: `skipstone profile`, and `run` on what it writes.

pub mod curves;
pub mod profile;

use crate::arguments::{
    MachineArguments, MethodArguments, RunArguments, SamplingArguments, SourceArguments,
};
use crate::cores::second_thread;
use crate::machine::{self, set_if_given};
use crate::recognise::is_profile;
use crate::report::Outcome;
use crate::task::Task;
use crate::{Error, Result, text_file, usage};
use skipstone_kernel::{Config, Join, Profile};

const LARGEST_FILE: u64 = 256 << 20;

/// The source, if it is a profile or a workload of parameters.
pub fn read(source: &SourceArguments) -> Result<Option<Profile>> {
    if source.synthetic {
        return Ok(Some(Profile::typical()?));
    }
    let Some(path) = source.trace.as_deref().filter(|path| is_profile(path)) else {
        return Ok(None);
    };
    source.refuse_window("a profile")?;
    let profile = Profile::parse(&text_file::read(path, LARGEST_FILE)?);
    profile.map(Some).map_err(|cause| Error::new(format!("{}: {cause}", path.display())))
}

/// The profile's machine as the flags change it.
pub fn configure(profile: &Profile, arguments: &MachineArguments) -> Result<Config> {
    let mut config = profile.machine().cloned().unwrap_or_default();
    arguments.machine.iter().try_for_each(|name| machine::load(name, &mut config))?;
    let named = config.clone();
    arguments.set.iter().try_for_each(|(key, value)| config.set(key, value))?;
    check_organisation(profile, &config, &named).map(|()| config)
}

/// A profile without a machine fits any, but changing its caches would change nothing.
pub fn check_organisation(profile: &Profile, config: &Config, named: &Config) -> Result<()> {
    if profile.machine().is_none() && !config.has_organisation_of(named) {
        return Err(Error::new(
            "a synthetic workload has miss ratios and accuracies, not addresses, so changing a cache \
             or predictor would change nothing; set the keys under workload instead",
        ));
    }
    Ok(())
}

/// What `run` and `sweep` share.
pub struct Runner<'a> {
    profile: &'a Profile,
    pub config: Config,
    name: String,
    unused: Option<String>,
}

impl<'a> Runner<'a> {
    pub fn new(
        profile: &'a Profile,
        machine: &MachineArguments,
        method: &MethodArguments,
        sampling: &SamplingArguments,
    ) -> Result<Self> {
        let mut config = configure(profile, machine)?;
        set_if_given(&mut config, "synthetic.length", sampling.length)?;
        set_if_given(&mut config, "synthetic.error", sampling.error)?;
        set_if_given(&mut config, "sampling.seed", sampling.seed)?;
        let name =
            profile.machine().map_or(machine.name(), |_| machine.name_or("the profile's machine"));
        let unused = usage::unused_by_model("a profile", method, sampling, &["--error", "--seed"]);
        Ok(Self { profile, config, name, unused })
    }

    pub fn outcome(&self, config: &Config, helper: Option<Join>) -> Result<Outcome> {
        let estimate = match helper {
            Some(join) => self.profile.estimate_with_thread(config, join)?,
            None => self.profile.estimate(config)?,
        };
        let mut outcome =
            Outcome::of_model("profile", self.name.clone(), config.clone(), estimate)?;
        outcome.warnings.extend(self.unused.clone());
        Ok(outcome)
    }
}

pub fn run(arguments: &RunArguments, task: &Task, profile: &Profile) -> Result<Outcome> {
    arguments.refuse_units("a profile")?;
    let runner = Runner::new(profile, &arguments.machine, &arguments.method, &task.sampling)?;
    runner.outcome(&runner.config, task.is_alone.then(second_thread).flatten())
}

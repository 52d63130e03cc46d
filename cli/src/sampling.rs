//! From the flags that say how to sample to a configuration, a guide and a plan.

use crate::arguments::{Budget, MachineArguments, MethodArguments, SamplingArguments};
use crate::keys::has_method;
use crate::machine::{self, set_if_given};
use crate::source::Source;
use crate::{Error, Result, text_file, usage};
use skipstone_kernel::{Config, Plan, Value};

impl MethodArguments {
    pub fn read_plan(&self) -> Result<Option<Plan>> {
        self.plan.as_deref().map(text_file::read_plan).transpose()
    }
}

impl SamplingArguments {
    pub fn read_guide(&self) -> Result<Option<Config>> {
        let (Some(guide), mut config) = (&self.guide, Config::default()) else { return Ok(None) };
        let loaded = machine::load(guide, &mut config).and_then(|()| machine::check(&config));
        loaded.map(|()| Some(config)).map_err(|cause| Error::new(format!("--guide: {cause}")))
    }

    /// The method that the command line names. A guide implies guided sampling, and a budget regions.
    pub fn implied<'a>(
        &self,
        method: Option<&'a str>,
        machine: &'a MachineArguments,
    ) -> Option<&'a str> {
        let set = machine.set.iter().rfind(|(key, _)| key == "sampling.method");
        let named =
            method.or(self.guide.as_ref().and(Some("guided"))).or(set.map(|(_, name)| name.trim()));
        named.or(self.budget.and(Some("regions")))
    }

    /// Flags override `--set`, which overrides what the source and the plan bring.
    pub fn configure(
        &self,
        source: &Source,
        machine: &MachineArguments,
        method: Option<&str>,
        plan: Option<&Plan>,
    ) -> Result<Config> {
        let mut config = Config::default();
        source.describe(&mut config)?;
        source.check_points(plan);
        let method = self.implied(method, machine);
        if source.points().is_some() {
            self.check_for_points(method, plan)?;
            set_if_given(&mut config, "points.count", self.units)?;
        }
        let has_barriers = plan.map(Plan::method).or(method) == Some("barriers");
        let sets_mesh = machine.set.iter().any(|(key, _)| key.starts_with("mesh."));
        if has_barriers || sets_mesh || source.threads() > 1 {
            config.apply_preset("mesh")?;
        }
        set_if_given(&mut config, "warming.method", plan.and_then(Plan::warming))?;
        let leaves_the_choice = self.error.is_some() && method.is_none() && plan.is_none();
        set_if_given(&mut config, "guide.free", leaves_the_choice.then_some(true))?;
        machine.apply(&mut config)?;
        set_if_given(&mut config, "sampling.method", method)?;
        if has_barriers || has_method(&config, "barriers") || machine::is_mesh(&config) {
            source.describe_for_mesh(&mut config)?;
            return self.configure_mesh(config, method, plan);
        }
        if self.warm.as_deref() == Some("timestamps") {
            return Err(Error::new("--warm timestamps needs --method barriers"));
        }
        if let Some(budget) = self.budget {
            let (instructions, percent) = match budget {
                Budget::Instructions(instructions) => (instructions, 0.0),
                Budget::Percent(percent) => (0, percent),
            };
            config.set("sampling.budget", &instructions.to_string())?;
            config.set("sampling.budget_percent", &percent.to_string())?;
        }
        let interval = self.unit_size.filter(|_| has_method(&config, "simpoint"));
        set_if_given(&mut config, "simpoint.interval", interval)?;
        set_if_given(&mut config, "warming.method", self.warm.as_ref())?;
        set_if_given(&mut config, "sampling.error", self.error)?;
        set_if_given(&mut config, "sampling.units", plan.map(Plan::units).or(self.units))?;
        set_if_given(
            &mut config,
            "sampling.unit_size",
            plan.map(Plan::unit_size).or(self.unit_size),
        )?;
        set_if_given(
            &mut config,
            "sampling.detailed_warmup",
            plan.map(Plan::detailed_warmup).or(self.detailed_warmup),
        )?;
        set_if_given(&mut config, "sampling.period", self.period)?;
        set_if_given(&mut config, "sampling.length", self.length)?;
        set_if_given(&mut config, "sampling.confidence", self.confidence)?;
        set_if_given(&mut config, "sampling.seed", self.seed)?;
        if config.get("sampling.timing")? == Value::Choice("host") {
            return Err(Error::new(
                "sampling.timing is host, which only a simulator that links the library can be",
            ));
        }
        machine::check(&config).map(|()| config)
    }

    fn check_for_points(&self, method: Option<&str>, plan: Option<&Plan>) -> Result<()> {
        let others = [
            ("--length", self.length.is_some()),
            ("--guide", self.guide.is_some()),
            ("--plan", plan.is_some()),
            ("--method other than guided", method.is_some_and(|method| method != "guided")),
        ];
        let mut flags = usage::sampling_flags(self).into_iter().chain(others);
        let refused =
            flags.find(|&(flag, is_given)| is_given && !["--units", "--error"].contains(&flag));
        refused.map_or(Ok(()), |(flag, _)| {
            Err(Error::new(format!(
                "live points bring their units, warm state and guide, so they take no {flag}"
            )))
        })
    }

    /// A mesh runs in full, or by barrier intervals.
    fn configure_mesh(
        &self,
        mut config: Config,
        method: Option<&str>,
        plan: Option<&Plan>,
    ) -> Result<Config> {
        let own = config.get("sampling.method")?.to_string();
        let method = plan.map(Plan::method).or(method);
        match method.unwrap_or(if own == "systematic" { "full" } else { &own }) {
            method @ ("full" | "barriers") => config.set("sampling.method", method)?,
            method => {
                return Err(Error::new(format!(
                    "a mesh runs in full or by --method barriers, not by {method}"
                )));
            }
        }
        let mut warmup = plan.map(Plan::detailed_warmup).or(self.detailed_warmup);
        let warm = self.warm.as_deref().filter(|&warm| warm != "auto");
        match warm.filter(|_| has_method(&config, "barriers")) {
            Some("fresh") if warmup.unwrap_or(0) != 0 => {
                return Err(Error::new(
                    "--warm fresh is no warm-up at all, but the plan or --detailed-warmup gives one",
                ));
            }
            Some(warm @ ("fresh" | "fixed" | "timestamps")) => {
                config.set("barriers.timestamps", &(warm == "timestamps").to_string())?;
                warmup = warmup.or((warm == "fresh").then_some(0));
            }
            Some(warm) => {
                return Err(Error::new(format!(
                    "barrier intervals take --warm fresh, fixed or timestamps, not {warm}"
                )));
            }
            None => {}
        }
        set_if_given(&mut config, "barriers.warmup", warmup)?;
        machine::check(&config).map(|()| config)
    }
}

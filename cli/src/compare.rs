//! `skipstone compare`: two machines on the same units, with an interval on the speed-up.

use crate::arguments::{CompareArguments, MachineArguments};
use crate::destination::Destination;
use crate::host::Feeder;
use crate::keys::{has_method, wants_precision};
use crate::recognise::is_result;
use crate::report::{Outcome, json, text};
use crate::source::Source;
use crate::{Error, Result, machine, points, usage};
use skipstone_kernel::{Config, Experiment};

pub fn compare(arguments: &CompareArguments) -> Result<()> {
    if let Some(result) = arguments.source.trace.as_deref().filter(|path| is_result(path)) {
        return points::compare_results(result, arguments);
    }
    let source = Source::open_or_points(&arguments.source)?.with_length(arguments.sampling.length);
    source.require_timing("compare")?;
    let (plan, sampling) = (arguments.method.read_plan()?, &arguments.sampling);
    let guide = sampling.read_guide()?;
    let changes_machine = arguments.machine.changes().next().is_some();
    let unchanged = arguments.machine.machine.clone().filter(|_| changes_machine);
    let baseline =
        MachineArguments { machine: arguments.baseline.clone().or(unchanged), set: Vec::new() };
    let configure = |source: &Source| -> Result<[Config; 2]> {
        let method = arguments.method.method.as_deref();
        let config = sampling.configure(source, &arguments.machine, method, plan.as_ref())?;
        let mut other = Config::preset(if machine::is_mesh(&config) { "mesh" } else { "ooo4" })?;
        baseline.apply(&mut other).and_then(|()| machine::check(&other))?;
        // How to sample is the same for both, however it was set.
        Ok([machine::transplant(&other, &config)?, config])
    };
    let configs = configure(&source)?;
    if configs[0] == configs[1] {
        return Err(Error::new(
            "the two machines are the same; name one with --machine, --set or --baseline",
        ));
    }
    if wants_precision(&configs[1]) {
        return Err(Error::new(usage::ERROR_IS_FOR_ONE));
    }
    let unused = usage::unused_in_full(sampling).filter(|_| has_method(&configs[1], "full"));

    let destination = Destination::new(arguments.json.as_deref(), source.is_program())?;
    let source = source.repeatable_for(arguments.machine.is_one_core(&configs[1]), &destination)?;
    let (feeder, [first, second]) = (Feeder::new(&source, &destination), configure(&source)?);
    let plan = feeder.shared_plan(&first, plan)?;
    let measure = |machine: &MachineArguments, config: Config| -> Result<Outcome> {
        let mut experiment = Experiment::new(&config);
        (experiment.plan, experiment.guide) = (plan.as_ref(), guide.as_ref());
        let (study, warnings) = feeder.conduct(&experiment)?;
        let mut outcome =
            Outcome::new(machine.name_of(&config), study.take_outcomes().remove(0), &warnings);
        outcome.warnings.extend(
            unused.iter().cloned().chain(usage::unread(machine.changed_keys(), &[&config])),
        );
        Ok(outcome)
    };
    let (baseline, machine) = (measure(&baseline, first)?, measure(&arguments.machine, second)?);
    let speedup = machine.estimate.speedup(&baseline.estimate)?;
    destination.deliver(
        &text::comparison(&baseline, &machine, speedup),
        &json::comparison(json::result(&baseline), json::result(&machine), speedup),
    )
}

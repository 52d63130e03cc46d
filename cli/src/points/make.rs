//! `skipstone points`: a sampled run of a program that also writes a live point for each unit.

use crate::arguments::{
    self, MachineArguments, MethodArguments, SamplingArguments, SourceArguments,
};
use crate::cores::lend_thread;
use crate::destination::Destination;
use crate::host::Feeder;
use crate::keys::has_method;
use crate::overwrite::{Files, machine_file};
use crate::report::{Outcome, json, text};
use crate::source::Source;
use crate::{Error, Result, machine, usage};
use skipstone_files::PointsWriter;
use skipstone_kernel::points::Shots;
use skipstone_kernel::{self as kernel, Config, Function, Op, Plan, Simulation};
use skipstone_trace::{Answering, Shot, Sink};
use std::path::PathBuf;

/// Its predictor is kept whole, and its figures are the guide.
pub const OWN_MACHINE: &str = "modern";

#[derive(Debug, clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: SourceArguments,
    /// The file of live points to write
    #[arg(short, long, value_name = "FILE.points", value_parser = arguments::file())]
    output: PathBuf,
    #[command(flatten)]
    method: MethodArguments,
    /// Write the file's size and this run's own estimate as JSON; - is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArguments,
    #[command(flatten)]
    sampling: SamplingArguments,
}

impl Arguments {
    pub fn conflict(&self) -> Option<String> {
        let Self { source, method, machine, sampling, .. } = self;
        let is_whole = matches!(method.method.as_deref(), Some("full" | "barriers"));
        let conflicts = [
            (
                !source.is_program(),
                "points need a program's registers and memory, which no trace has; give the program after --",
            ),
            (
                is_whole,
                "points are the units of a sample of one thread, so --method cannot be full or barriers",
            ),
            (
                sampling.warm.is_some(),
                "points keep the state of functional warming, so they take no --warm",
            ),
            (
                sampling.error.is_some(),
                "give --error to the run of the points, which stops when it is reached; here give --units",
            ),
        ];
        let own =
            conflicts.into_iter().find(|conflict| conflict.0).map(|conflict| conflict.1.into());
        own.or_else(|| usage::conflict_of_many(method, sampling, machine))
    }

    pub fn files(&self) -> Files<'_> {
        let machines = [&self.machine.machine, &self.sampling.guide].map(machine_file);
        let inputs = machines.into_iter().chain([self.method.plan.as_deref()]).collect();
        (inputs, vec![Some(&self.output), self.json.as_deref()])
    }

    fn open(&self) -> Result<Source> {
        Ok(Source::open(&self.source)?.with_length(self.sampling.length))
    }

    fn configure(&self, source: &Source, plan: Option<&Plan>) -> Result<Config> {
        let named = self.machine.machine.clone().or(Some(OWN_MACHINE.into()));
        let machine = MachineArguments { machine: named, set: self.machine.set.clone() };
        let method = self.method.method.as_deref();
        let mut config = self.sampling.configure(source, &machine, method, plan)?;
        if machine::is_mesh(&config) {
            return Err(Error::new("points are of one thread, so their machine cannot be a mesh"));
        }
        config.set("warming.method", "functional")?;
        Ok(config)
    }

    /// The plan of a method that must see the whole program before it chooses, from a run of its own.
    fn first_run(&self, destination: &Destination) -> Result<Option<Plan>> {
        let source = self.open()?.with_shots(Shots::none()?);
        if !Feeder::plans_first(&self.configure(&source, None)?)? {
            return Ok(None);
        }
        let source = source.repeatable_for(true, destination)?;
        Feeder::new(&source, destination).shared_plan(&self.configure(&source, None)?, None)
    }
}

/// Passes the stream to a simulation, and keeps each scene with the warm state at its start.
struct Maker<'a, F> {
    simulation: Answering<'a, F>,
    writer: &'a mut PointsWriter,
    any_scene: Option<Vec<u8>>,
    functions: Vec<Function>,
}

impl<F: FnMut(&mut Simulation) -> Result<()>> Sink for Maker<'_, F> {
    fn define(&mut self, ops: &[Op]) -> Result<()> {
        self.simulation.define(ops)
    }

    fn name(&mut self, function: &Function) -> Result<()> {
        self.functions.push(function.clone());
        Ok(())
    }

    fn execute(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.simulation.execute(blocks, addresses, next_pc)
    }

    fn warm_up(&mut self, blocks: &[u32], addresses: &[u64], next_pc: u64) -> Result<()> {
        self.simulation.warm_up(blocks, addresses, next_pc)
    }

    fn instructions(&self) -> u64 {
        self.simulation.instructions()
    }

    fn take_shot(&mut self, Shot { row, start, scene }: Shot<'_>) -> Result<()> {
        self.any_scene.get_or_insert_with(|| scene.into());
        self.writer.keep(row, start, &self.simulation.caught_up()?.make_point(scene)?)
    }
}

pub fn make(arguments: &Arguments) -> Result<()> {
    let destination = Destination::new(arguments.json.as_deref(), true)?;
    let (mut writer, mut remarks) = (PointsWriter::create(&arguments.output)?, Vec::new());
    let mut plan = arguments.method.read_plan()?;
    if plan.is_none() {
        plan = arguments.first_run(&destination)?;
        let remark = "the program ran twice, first to choose the units, and must have done the same each time";
        remarks.extend(plan.as_ref().map(|_| remark.to_owned()));
    }
    let source = arguments.open()?;
    let config = arguments.configure(&source, plan.as_ref())?;
    let mut simulation = match &plan {
        Some(plan) => Simulation::with_plan(&config, plan),
        None => Simulation::new(&config),
    }?;
    let is_guided = has_method(&config, "guided");
    if let Some(guide) = arguments.sampling.read_guide()?.or(is_guided.then(|| config.clone())) {
        simulation.set_guide(&guide)?;
    }
    let source = source.with_shots(simulation.keep_points()?);
    lend_thread(&mut simulation)?;
    let answering = Answering::new(&mut simulation, |_| Ok(()));
    let mut maker = Maker {
        simulation: answering,
        writer: &mut writer,
        any_scene: None,
        functions: Vec::new(),
    };
    let warnings = source.stream(&mut maker, &destination)?;
    let Maker { any_scene, functions, .. } = maker;
    let scene = any_scene.ok_or_else(|| {
        let cause = format!(
            "no unit was captured in {} instructions; so short a program is best simulated in full",
            simulation.instructions()
        );
        Error::new(warnings.iter().fold(cause, |text, each| format!("{text} ({each})")))
    })?;
    let mut catalog = simulation.catalog(&scene)?;
    (catalog.warnings, catalog.functions) = (warnings, functions);
    let (points, missing) = (catalog.plan().units(), writer.missing(&catalog)?);
    if missing != 0 {
        let cause = format!(
            "{missing} of {points} units could not be captured, as they begin right after another or use too much memory"
        );
        if !catalog.can_lack(missing) {
            return Err(Error::new(format!(
                "{cause}; give a longer --detailed-warmup or a smaller --unit-size"
            )));
        }
        remarks.push(cause);
    }
    let bytes = writer.finish(&catalog)?;
    let own = kernel::Outcome::new(config, simulation.estimate()?)?;
    let mut outcome = Outcome::new(arguments.machine.name_or(OWN_MACHINE), own, &catalog.warnings);
    outcome.plan = plan.as_ref().map(Plan::method).and_then(crate::arguments::method_named);
    outcome.warnings.extend(remarks);
    let set = catalog.instruction_set().name();
    let summary = format!(
        "{}: {} live points for {set} in {} bytes\n{}",
        arguments.output.display(),
        text::grouped(points),
        text::grouped(bytes),
        text::summary(&outcome)
    );
    let json = serde_json::json!({
        "version": 1, "points": points, "missing": missing, "bytes": bytes, "instruction_set": set,
        "result": json::result(&outcome),
    });
    destination.deliver(&summary, &json)
}

//! A study of live points: its rounds, its orders and its result. Points take the place of every pass
//! over a stream.

use super::experiment::{Goal, Host};
use super::orders::{Order, Speed};
use super::outcome::Outcome;
use super::passes::{Pass, Purpose, Request, Study, Worker, method_name};
use crate::attribution::Ledger;
use crate::error::{Result, ensure, error, message};
use crate::plan::Plan;
use crate::points::{self, Catalog, Visits};
use crate::sampling::{Column, Estimate, Regimen, Sample, Selection, Shard, Share, Source, Sums};
use crate::simulation::{Stop, Tour};
use crate::statistics::Counter;
use crate::storage;
use core::ops::Range;

impl Study {
    /// Takes the plan of the points, and refuses what they or the host cannot do.
    pub(super) fn adopt_points(&mut self, catalog: &Catalog) -> Result<()> {
        let Request { regimen, host, goal, share, configs, guide, .. } = &self.request;
        ensure!(
            *goal == Goal::Estimate
                && configs.len() == 1
                && guide.is_none()
                && self.progress.plan.is_none()
                && !regimen.selection.is_whole()
                && !regimen.saves_checkpoints,
            InvalidConfig,
            "live points bring their units, warm state and guide, so they take no plan, checkpoints or \
             guide, and no full simulation"
        );
        ensure!(
            share.is_none() || regimen.error == 0.0,
            InvalidConfig,
            "shards need their points beforehand, which sampling.error chooses as it goes"
        );
        let Host { reports, passes_ops, replays, enters, instruction_set, .. } = *host;
        let needs = [
            (enters, "enter callback"),
            (reports, "report callback"),
            (replays, "replay callback"),
            (passes_ops, "ops (passes_ops)"),
        ];
        if let Some((_, what)) = needs.into_iter().find(|need| regimen.host_timing && !need.0) {
            return Err(error!(InvalidConfig, "live points need the host's {what}"));
        }
        let theirs = catalog.instruction_set().name();
        ensure!(
            !regimen.host_timing || instruction_set.is_none_or(|ours| ours.name() == theirs),
            Mismatch,
            "the points are of a program for {theirs}, and the host runs {}",
            instruction_set.map_or("", |ours| ours.name())
        );
        ensure!(
            catalog.plan.is_plain() || self.config().section("points").count("count") == 0,
            InvalidConfig,
            "the points of a plan with weights are no fair sample in part, so they must all be measured"
        );
        let is_guided = catalog.is_guided || regimen.selection == Selection::Guided;
        for config in &mut self.request.configs {
            config.set("warming.method", "checkpoints")?;
            config.set("sampling.method", if is_guided { "guided" } else { "systematic" })?;
            config
                .set("sampling.stream_id", &message(format_args!("{}", catalog.plan.stream_id)))?;
            config.set("sampling.length", "0")?;
        }
        self.request.points = Some(catalog.try_clone()?);
        self.follow_points(catalog.plan.try_clone()?)?;
        self.new_tour().map(drop)
    }

    /// All that an estimate needs to know of the points.
    fn follow_points(&mut self, plan: Plan) -> Result<()> {
        let warmup = message(format_args!("{}", plan.detailed_warmup));
        self.request.configs[0].set("sampling.detailed_warmup", &warmup)?;
        self.request.followed = method_name(plan.method()).or(Some("systematic"));
        self.request.regimen = Regimen::new(self.config())?.on_points();
        self.adopt(plan)
    }

    fn catalog(&self) -> &Catalog {
        self.request.points.as_ref().expect("the study is of points")
    }

    fn points_plan(&self) -> &Plan {
        self.progress.plan.as_ref().expect("points have a plan")
    }

    /// The most that are measured.
    fn planned(&self) -> usize {
        let all = self.points_plan().units.len();
        all.min(self.config().section("points").count_or("count", all as u64) as usize)
    }

    /// Whether the points were made on this very machine, and so have its cycles after functional warming.
    fn is_maker(&self) -> bool {
        let regimen = &self.request.regimen;
        !regimen.host_timing && regimen.machine == self.catalog().machine
    }

    fn new_tour(&self) -> Result<Tour> {
        let Request { regimen, counters, .. } = &self.request;
        let mut tour = Tour::new(self.config(), regimen, self.catalog(), counters)?;
        tour.planned = self.planned();
        tour.checks = self.config().section("warming").flag("check") && !self.is_maker();
        if self.request.by_function {
            let ledger = tour.ledger.insert(Ledger::default());
            self.catalog().functions.iter().try_for_each(|function| ledger.name(function))?;
        }
        Ok(tour)
    }

    /// Gives each worker a stretch of these points.
    fn assign(&mut self, points: Range<usize>) {
        let count = self.workers().len();
        for (index, worker) in self.workers().iter_mut().enumerate() {
            let edge = |index| points.start + points.len() * index / count;
            worker.tour().into_iter().for_each(|tour| tour.points = edge(index)..edge(index + 1));
        }
        self.pass.iter_mut().for_each(|pass| pass.has_ended = false);
    }

    fn begin_tours(&mut self) -> Result<()> {
        let (Request { host, share, regimen, .. }, planned) = (&self.request, self.planned());
        let first = match *share {
            Some(Share { index, count }) => planned * index / count..planned * (index + 1) / count,
            None if regimen.error == 0.0 || !self.points_plan().is_plain() => 0..planned,
            None => {
                let cycles =
                    (0..self.points_plan().units.len()).map(|unit| self.catalog().row(unit)[0]);
                0..planned.min(points::first_look(regimen, cycles)?)
            }
        };
        let tours = host.workers.min(first.len()).max(1);
        let workers = storage::build(tours, || self.new_tour().map(Worker::Tour))?;
        let (purpose, asked) = (Purpose::Measure, None);
        self.pass = Some(Pass { purpose, workers, asked, must_clear: false, has_ended: false });
        self.progress.first_point = first.start;
        self.assign(first);
        Ok(())
    }

    pub(super) fn order_on_points(&mut self) -> Result<Order> {
        if self.pass.is_none() {
            self.begin_tours()?;
        }
        let is_source = self.request.host.is_source();
        while let Some(pass) = self.pass.as_mut().filter(|pass| pass.purpose != Purpose::Done) {
            let stop = pass.workers.iter_mut().find_map(|worker| worker.tour()?.stop());
            return Ok(match stop {
                None => {
                    self.end_round_of_points()?;
                    continue;
                }
                Some(_) if is_source => Order::Stream,
                Some(Stop::Load) => Order::LoadPoint,
                Some(Stop::Enter) => Order::EnterPoint,
                Some(Stop::Replay) => Order::Replay,
                Some(Stop::Report) => Order::Report,
                Some(Stop::Run(instructions)) => {
                    Order::Run { speed: Speed::Detail, instructions, needs_ops: true }
                }
            });
        }
        Ok(Order::Done)
    }

    /// Moves what the workers have measured to the study's own rows, beside the guide's figures.
    fn gather_rows(&mut self) -> Result<Sums> {
        let is_maker = self.is_maker();
        let Self { request, progress, pass, .. } = self;
        let catalog = request.points.as_ref().expect("the study is of points");
        let is_guided =
            request.regimen.selection == Selection::Guided || request.regimen.takes_free_guides;
        let guides = &catalog.guides[..if is_guided { catalog.guides.len() } else { 0 }];
        let (order, mut sums) = (points::order(&catalog.plan)?, Sums::default());
        for tour in pass.iter_mut().flat_map(|pass| &mut pass.workers).filter_map(Worker::tour) {
            let added = guides.iter().map(|&(counter, _)| Column::of_guide(counter));
            let columns = tour.sample.columns.iter().cloned().chain(added);
            let visited = match &mut progress.visited {
                Some(visited) => visited,
                none => none.insert(Sample::new(columns.chain([Column::paired()]), order.len())?),
            };
            for row in 0..tour.sample.rows() {
                let known = catalog.row(order[progress.first_point + visited.rows()]);
                let counts = tour.sample.row(row).iter().chain(&known[1..][..guides.len()]);
                visited.push_row(counts.copied().chain([if is_maker {
                    known[0]
                } else {
                    tour.pairs[row]
                }]));
            }
            tour.sample.clear();
            tour.pairs.clear();
            sums.detailed_instructions += tour.sums.detailed_instructions;
            sums.facts = sums.facts.plus(&tour.sums.facts);
        }
        Ok(sums)
    }

    fn end_round_of_points(&mut self) -> Result<()> {
        let sums = self.gather_rows()?;
        let visited = self.progress.visited.as_ref().expect("rows were gathered");
        let total = |source| {
            let mut guides = self.catalog().guides.iter();
            guides.find(|guide| Source::Guide(guide.0) == source).map(|guide| guide.1)
        };
        let totals = storage::collect(visited.columns.iter().map(|column| total(column.source)))?;
        let (plan, done) = (self.points_plan(), visited.rows());
        if let Some(share) = self.request.share {
            let rows = (0..done).map(|row| ((self.progress.first_point + row) as u64, row));
            let run = (share, self.points_signature());
            let mut shard = Shard::new(run, plan.instructions, sums, visited, rows)?;
            shard.totals = totals;
            self.shard = Some(shard);
        } else {
            let mut estimate =
                points::estimate(self.request.regimen, plan, visited, &totals, sums)?;
            let (more, planned) = (estimate.more_units() as usize, self.planned());
            if more != 0 && done < planned {
                // The need is itself an estimate, which more points improve.
                self.assign(done..planned.min(done + more.min(done)));
                return Ok(());
            } else if done < planned {
                // A run stops sooner where chance has made its interval narrow.
                estimate.widen_to(self.request.regimen.error);
            }
            let mut outcome = self.outcome_of_points(estimate, visited)?;
            for tour in self.workers().iter_mut().filter_map(Worker::tour) {
                let absorb = |ledger| outcome.ledger.get_or_insert_default().absorb(ledger);
                tour.ledger.take().map(absorb).transpose()?;
            }
            storage::push(&mut self.outcomes, outcome)?;
        }
        self.pass.iter_mut().for_each(|pass| pass.purpose = Purpose::Done);
        Ok(())
    }

    fn points_signature(&self) -> u64 {
        Shard::signature(self.config(), &self.points_plan().units, 0)
    }

    fn outcome_of_points(&self, mut estimate: Estimate, visited: &Sample) -> Result<Outcome> {
        let is_lru = |level| {
            let cache = self.config().section(level);
            cache.count("size") == 0 || cache.choice("policy") == "lru"
        };
        // The machine that made the points has every one of them paired, and so knows its shift.
        let pairs = estimate.statistic("warming.pairs").map_or(0.0, |pairs| pairs.figure().value);
        if !["l2", "l3"].into_iter().all(is_lru) && pairs < estimate.units() as f64 {
            estimate.warn(message(format_args!(
                "live points hold what LRU caches would, and the interval does not allow for what another \
                 policy would have kept instead"
            )))?;
        }
        let cycles = storage::collect((0..visited.rows()).map(|row| visited.row(row)[0]))?;
        points::check_strays(cycles.iter().filter(|&&cycles| cycles == 0).count(), cycles.len())?;
        let mut outcome = self.outcome(0, estimate)?;
        (outcome.guide, outcome.is_of_points) = (None, true);
        outcome.config.set("sampling.units", &message(format_args!("{}", cycles.len())))?;
        if self.request.regimen.host_timing {
            outcome.measured = Some(Visits { plan: self.points_plan().try_clone()?, cycles });
        }
        Ok(outcome)
    }

    /// The result from all the shards of a run on points with this plan.
    pub(super) fn merge_points(mut self, plan: Plan, shards: &[Shard]) -> Result<Outcome> {
        self.follow_points(plan)?;
        let (regimen, shards) = (self.request.regimen, storage::collect(shards)?);
        let names = shards.first().map_or(&[][..], |first| &first.columns).iter().enumerate();
        let columns = names.map(|(place, name)| Column::named(name, place, regimen.host_timing));
        let like = Sample::new(columns, 0)?;
        let own = like.columns.iter().zip(Counter::ALL);
        ensure!(
            regimen.host_timing
                || own
                    .filter(|(column, counter)| column.source == Source::Machine(**counter))
                    .count()
                    == Counter::COUNT,
            Mismatch,
            "the shards have other counters than this Skipstone"
        );
        let (last, sums, visited) =
            Shard::gather(&shards, self.points_signature(), &like, self.planned())?;
        ensure!(
            visited.rows() == self.planned() && !last.totals.is_empty(),
            Mismatch,
            "the last shard is damaged: it lacks points or totals"
        );
        let estimate = points::estimate(regimen, self.points_plan(), &visited, &last.totals, sums)?;
        self.outcome_of_points(estimate, &visited)
    }
}

impl Worker {
    pub(super) fn tour(&mut self) -> Option<&mut Tour> {
        if let Self::Tour(tour) = self { Some(tour) } else { None }
    }
}

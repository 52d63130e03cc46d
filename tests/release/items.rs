// Uses each public Rust item of commit 09fd548 with its released signature: functions, constants, fields,
// variants and the common traits. It compiles for as long as programs of that release do. Only add to it.

use skipstone_kernel as kernel;
use skipstone_trace as trace;

const _: () = {
    const _: usize = kernel::Cist::MACHINES_PER_PASS;
    fn instructions(a: &kernel::Cist) -> u64 { kernel::Cist::instructions(a) }
    fn organisations<'s>(a: &'s kernel::Cist) -> impl ExactSizeIterator<Item = (&'s kernel::Config, &'static str, u64)> { kernel::Cist::organisations(a) }
    fn add_warning(a: &mut kernel::Cist, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Cist::add_warning(a, b) }
    fn estimate(a: &kernel::Cist, b: &[&kernel::Config]) -> std::result::Result<Vec<kernel::Estimate>, kernel::Error> { kernel::Cist::estimate(a, b) }
    fn is_start_of(a: &[u8]) -> bool { kernel::Cist::is_start_of(a) }
    fn to_bytes(a: &kernel::Cist) -> std::result::Result<Vec<u8>, kernel::Error> { kernel::Cist::to_bytes(a) }
    fn from_bytes(a: &[u8]) -> std::result::Result<kernel::Cist, kernel::Error> { kernel::Cist::from_bytes(a) }
    fn traits(a: kernel::Cist) -> impl PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new<'a>(a: &'a [u32], b: &'a [u64], c: u64) -> kernel::Batch<'a> { kernel::Batch::new(a, b, c) }
    fn traits<'a>(a: kernel::Batch<'a>) -> impl Clone + Copy + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: &kernel::Config, b: &str) -> std::result::Result<kernel::Cache, kernel::Error> { kernel::Cache::new(a, b) }
    fn clear(a: &mut kernel::Cache) { kernel::Cache::clear(a) }
    fn access(a: &mut kernel::Cache, b: u64, c: bool) -> kernel::Lookup { kernel::Cache::access(a, b, c) }
    fn traits(a: kernel::Cache) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: kernel::Level) { match a { kernel::Level::L1 | kernel::Level::L2 | kernel::Level::L3 | kernel::Level::Memory => (), _ => (), } }
    fn traits(a: kernel::Level) -> impl Clone + Copy + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_hit(a: kernel::Lookup) -> bool { a.hit }
    fn field_filled(a: kernel::Lookup) -> bool { a.filled }
    fn field_writeback(a: kernel::Lookup) -> Option<u64> { a.writeback }
    fn traits(a: kernel::Lookup) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn apply_simplescalar(a: &mut kernel::Config, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Config::apply_simplescalar(a, b) }
    fn preset(a: &str) -> std::result::Result<kernel::Config, kernel::Error> { kernel::Config::preset(a) }
    fn apply_preset(a: &mut kernel::Config, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Config::apply_preset(a, b) }
    fn set(a: &mut kernel::Config, b: &str, c: &str) -> std::result::Result<(), kernel::Error> { kernel::Config::set(a, b, c) }
    fn get(a: &kernel::Config, b: &str) -> std::result::Result<kernel::Value, kernel::Error> { kernel::Config::get(a, b) }
    fn iter<'s>(a: &'s kernel::Config) -> impl Iterator<Item = (&'static kernel::Key, kernel::Value)> { kernel::Config::iter(a) }
    fn has_organisation_of(a: &kernel::Config, b: &kernel::Config) -> bool { kernel::Config::has_organisation_of(a, b) }
    fn traits(a: kernel::Config) -> impl Clone + Default + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn all() -> impl Iterator<Item = &'static kernel::Key> { kernel::Key::all() }
    fn default(a: &kernel::Key) -> kernel::Value { kernel::Key::default(a) }
    fn range<'s>(a: &'s kernel::Key) -> impl std::fmt::Display { kernel::Key::range(a) }
    fn description(a: &kernel::Key) -> &'static str { kernel::Key::description(a) }
    fn describes_machine(a: &kernel::Key) -> bool { kernel::Key::describes_machine(a) }
    fn describes_workload(a: &kernel::Key) -> bool { kernel::Key::describes_workload(a) }
    fn traits(a: kernel::Key) -> impl Clone + Copy + Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn all() -> impl Iterator<Item = &'static kernel::Preset> { kernel::Preset::all() }
    fn name(a: &kernel::Preset) -> &'static str { kernel::Preset::name(a) }
    fn description(a: &kernel::Preset) -> &'static str { kernel::Preset::description(a) }
    fn traits(a: kernel::Preset) -> impl Clone + Copy + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: kernel::Value) { match a { kernel::Value::Count(_) | kernel::Value::Bytes(_) | kernel::Value::Real(_) | kernel::Value::Flag(_) | kernel::Value::Choice(_) => (), _ => (), } }
    fn traits(a: kernel::Value) -> impl Clone + Copy + PartialEq + Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn parse_count(a: &str) -> std::result::Result<u64, kernel::Error> { kernel::parse_count(a) }
};
const _: () = {
    fn kind(a: &kernel::Error) -> kernel::ErrorKind { kernel::Error::kind(a) }
    fn message<'s>(a: &'s kernel::Error) -> &'s str { kernel::Error::message(a) }
    fn traits(a: kernel::Error) -> impl Clone + Eq + PartialEq + Send + Sync + std::error::Error + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn variants(a: kernel::ErrorKind) { match a { kernel::ErrorKind::UnknownName | kernel::ErrorKind::InvalidArgument | kernel::ErrorKind::InvalidConfig | kernel::ErrorKind::OutOfOrder | kernel::ErrorKind::OutOfMemory | kernel::ErrorKind::LimitReached | kernel::ErrorKind::NoEstimate | kernel::ErrorKind::Mismatch => (), _ => (), } }
    fn traits(a: kernel::ErrorKind) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    use kernel::Join as _;
};
const _: () = {
    fn variants(a: kernel::Event) { match a { kernel::Event::Barrier(_, _) | kernel::Event::Lock(_) | kernel::Event::Unlock(_) | kernel::Event::Post(_) | kernel::Event::Wait(_) | kernel::Event::Exit => (), _ => (), } }
    fn traits(a: kernel::Event) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_instructions<'a>(a: kernel::Skew<'a>) -> u64 { a.instructions }
    fn field_is_release<'a>(a: kernel::Skew<'a>) -> bool { a.is_release }
    fn field_threads<'a>(a: kernel::Skew<'a>) -> &'a [i64] { a.threads }
    fn traits<'a>(a: kernel::Skew<'a>) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: kernel::Class) { match a { kernel::Class::Alu | kernel::Class::Multiply | kernel::Class::Divide | kernel::Class::FloatAdd | kernel::Class::FloatCompare | kernel::Class::FloatConvert | kernel::Class::FloatMultiply | kernel::Class::FloatDivide | kernel::Class::FloatSqrt | kernel::Class::Nop | kernel::Class::Load | kernel::Class::Store | kernel::Class::Branch | kernel::Class::Jump | kernel::Class::IndirectJump | kernel::Class::Call | kernel::Class::IndirectCall | kernel::Class::Return => (), _ => (), } }
    fn from_number(a: u8) -> Option<kernel::Class> { kernel::Class::from_number(a) }
    fn is_memory(a: kernel::Class) -> bool { kernel::Class::is_memory(a) }
    fn is_control(a: kernel::Class) -> bool { kernel::Class::is_control(a) }
    fn traits(a: kernel::Class) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + std::fmt::Debug + std::hash::Hash { a }
};
const _: () = {
    fn field_pc(a: kernel::Op) -> u64 { a.pc }
    fn field_address(a: kernel::Op) -> u64 { a.address }
    fn field_class(a: kernel::Op) -> kernel::Class { a.class }
    fn field_length(a: kernel::Op) -> u8 { a.length }
    fn field_size(a: kernel::Op) -> u8 { a.size }
    fn field_sources(a: kernel::Op) -> [u8; 4] { a.sources }
    fn field_destinations(a: kernel::Op) -> [u8; 2] { a.destinations }
    const _: u8 = kernel::Op::MAX_SIZE;
    const _: usize = kernel::Op::MAX_PER_BLOCK;
    fn new(a: kernel::Class, b: u64, c: u8) -> kernel::Op { kernel::Op::new(a, b, c) }
    fn with_access(a: kernel::Op, b: u64, c: u8) -> kernel::Op { kernel::Op::with_access(a, b, c) }
    fn with_target(a: kernel::Op, b: u64) -> kernel::Op { kernel::Op::with_target(a, b) }
    fn with_registers(a: kernel::Op, b: [u8; 4], c: [u8; 2]) -> kernel::Op { kernel::Op::with_registers(a, b, c) }
    fn with_continuation(a: kernel::Op) -> kernel::Op { kernel::Op::with_continuation(a) }
    fn continues(a: &kernel::Op) -> bool { kernel::Op::continues(a) }
    fn is_taken(a: &kernel::Op) -> bool { kernel::Op::is_taken(a) }
    fn traits(a: kernel::Op) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + std::fmt::Debug + std::hash::Hash { a }
};
const _: () = {
    fn field_label(a: kernel::Cluster) -> u32 { a.label }
    fn field_representative(a: kernel::Cluster) -> usize { a.representative }
    fn field_weight(a: kernel::Cluster) -> f64 { a.weight }
    fn traits(a: kernel::Cluster) -> impl Clone + Copy + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_max_k<'a>(a: kernel::ClusterOptions<'a>) -> usize { a.max_k }
    fn field_listed_k<'a>(a: kernel::ClusterOptions<'a>) -> &'a [usize] { a.listed_k }
    fn field_bic_threshold<'a>(a: kernel::ClusterOptions<'a>) -> f64 { a.bic_threshold }
    fn field_trials<'a>(a: kernel::ClusterOptions<'a>) -> usize { a.trials }
    fn field_iterations<'a>(a: kernel::ClusterOptions<'a>) -> u64 { a.iterations }
    fn field_seeding<'a>(a: kernel::ClusterOptions<'a>) -> kernel::Seeding<'a> { a.seeding }
    fn field_seed<'a>(a: kernel::ClusterOptions<'a>) -> u64 { a.seed }
    fn field_sample_size<'a>(a: kernel::ClusterOptions<'a>) -> usize { a.sample_size }
    fn field_sample_seed<'a>(a: kernel::ClusterOptions<'a>) -> u64 { a.sample_seed }
    fn field_variable_length<'a>(a: kernel::ClusterOptions<'a>) -> bool { a.variable_length }
    fn field_join<'a>(a: kernel::ClusterOptions<'a>) -> kernel::Join { a.join }
    fn traits<'a>(a: kernel::ClusterOptions<'a>) -> impl Clone + Copy + Default + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: &kernel::Points, b: &kernel::ClusterOptions<'_>) -> std::result::Result<kernel::Clustering, kernel::Error> { kernel::Clustering::new(a, b) }
    fn labels<'s>(a: &'s kernel::Clustering) -> &'s [u32] { kernel::Clustering::labels(a) }
    fn distances<'s>(a: &'s kernel::Clustering) -> &'s [f32] { kernel::Clustering::distances(a) }
    fn clusters<'s>(a: &'s kernel::Clustering) -> &'s [kernel::Cluster] { kernel::Clustering::clusters(a) }
    fn covering(a: &kernel::Clustering, b: f64) -> std::result::Result<Vec<kernel::Cluster>, kernel::Error> { kernel::Clustering::covering(a, b) }
    fn centres<'s>(a: &'s kernel::Clustering) -> &'s kernel::Points { kernel::Clustering::centres(a) }
    fn first_centres<'s>(a: &'s kernel::Clustering) -> &'s kernel::Points { kernel::Clustering::first_centres(a) }
    fn scores<'s>(a: &'s kernel::Clustering) -> &'s [(usize, f64)] { kernel::Clustering::scores(a) }
    fn traits(a: kernel::Clustering) -> impl PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: usize) -> std::result::Result<kernel::Points, kernel::Error> { kernel::Points::new(a) }
    fn push(a: &mut kernel::Points, b: &[f32], c: f64) -> std::result::Result<(), kernel::Error> { kernel::Points::push(a, b, c) }
    fn append(a: &mut kernel::Points, b: &kernel::Points) -> std::result::Result<(), kernel::Error> { kernel::Points::append(a, b) }
    fn dimensions(a: &kernel::Points) -> usize { kernel::Points::dimensions(a) }
    fn lengths<'s>(a: &'s kernel::Points) -> &'s [f64] { kernel::Points::lengths(a) }
    fn iter<'s>(a: &'s kernel::Points) -> impl ExactSizeIterator<Item = &'s [f32]> { kernel::Points::iter(a) }
    fn traits(a: kernel::Points) -> impl PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: usize, b: u64) -> std::result::Result<kernel::Projection, kernel::Error> { kernel::Projection::new(a, b) }
    fn from_matrix(a: &kernel::Points) -> std::result::Result<kernel::Projection, kernel::Error> { kernel::Projection::from_matrix(a) }
    fn dimensions(a: &kernel::Projection) -> usize { kernel::Projection::dimensions(a) }
    fn project(a: &kernel::Projection, b: &[(u64, u64)], c: &mut kernel::Points) -> std::result::Result<(), kernel::Error> { kernel::Projection::project(a, b, c) }
    fn traits(a: kernel::Projection) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants<'a>(a: kernel::Seeding<'a>) { match a { kernel::Seeding::Sampled | kernel::Seeding::FurthestFirst | kernel::Seeding::Centres(_) | kernel::Seeding::Labels(_) => (), _ => (), } }
    fn traits<'a>(a: kernel::Seeding<'a>) -> impl Clone + Copy + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_unit_size(a: kernel::Choice) -> u64 { a.unit_size }
    fn field_units(a: kernel::Choice) -> u64 { a.units }
    fn field_detailed_instructions(a: kernel::Choice) -> u64 { a.detailed_instructions }
    fn traits(a: kernel::Choice) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn threads(a: &kernel::Plan) -> usize { kernel::Plan::threads(a) }
    fn speedup(a: &kernel::Plan, b: usize) -> std::result::Result<f64, kernel::Error> { kernel::Plan::speedup(a, b) }
    fn from_points(a: u64, b: &[(u64, u64, f64)], c: u64, d: Option<u64>) -> std::result::Result<kernel::Plan, kernel::Error> { kernel::Plan::from_points(a, b, c, d) }
    fn coverage(a: &kernel::Plan) -> Option<f64> { kernel::Plan::coverage(a) }
    fn points<'s>(a: &'s kernel::Plan) -> impl Iterator<Item = kernel::Point> { kernel::Plan::points(a) }
    fn phases<'s>(a: &'s kernel::Plan) -> impl Iterator<Item = (u64, u64, u64)> { kernel::Plan::phases(a) }
    fn parse(a: &str) -> std::result::Result<kernel::Plan, kernel::Error> { kernel::Plan::parse(a) }
    fn method<'s>(a: &'s kernel::Plan) -> &'s str { kernel::Plan::method(a) }
    fn units(a: &kernel::Plan) -> u64 { kernel::Plan::units(a) }
    fn unit_size(a: &kernel::Plan) -> u64 { kernel::Plan::unit_size(a) }
    fn detailed_instructions(a: &kernel::Plan) -> u64 { kernel::Plan::detailed_instructions(a) }
    fn detailed_warmup(a: &kernel::Plan) -> u64 { kernel::Plan::detailed_warmup(a) }
    fn warming<'s>(a: &'s kernel::Plan) -> Option<&'s str> { kernel::Plan::warming(a) }
    fn choices<'s>(a: &'s kernel::Plan) -> &'s [kernel::Choice] { kernel::Plan::choices(a) }
    fn from_intervals(a: &kernel::Config, b: &kernel::Points) -> std::result::Result<kernel::Plan, kernel::Error> { kernel::Plan::from_intervals(a, b) }
    fn traits(a: kernel::Plan) -> impl Default + PartialEq + Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn field_start(a: kernel::Point) -> u64 { a.start }
    fn field_length(a: kernel::Point) -> u64 { a.length }
    fn field_detailed_warmup(a: kernel::Point) -> u64 { a.detailed_warmup }
    fn field_cluster(a: kernel::Point) -> u64 { a.cluster }
    fn field_weight(a: kernel::Point) -> f64 { a.weight }
    fn field_is_drawn(a: kernel::Point) -> bool { a.is_drawn }
    fn traits(a: kernel::Point) -> impl Clone + Copy + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: &kernel::Config) -> std::result::Result<kernel::Predictor, kernel::Error> { kernel::Predictor::new(a) }
    fn clear(a: &mut kernel::Predictor) { kernel::Predictor::clear(a) }
    fn resolve(a: &mut kernel::Predictor, b: &kernel::Op) -> std::result::Result<kernel::Verdict, kernel::Error> { kernel::Predictor::resolve(a, b) }
    fn traits(a: kernel::Predictor) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: kernel::Verdict) { match a { kernel::Verdict::NotTaken | kernel::Verdict::Taken | kernel::Verdict::Misfetch | kernel::Verdict::Mispredict => (), _ => (), } }
    fn traits(a: kernel::Verdict) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn instructions(a: &kernel::Estimate) -> u64 { kernel::Estimate::instructions(a) }
    fn detailed_instructions(a: &kernel::Estimate) -> u64 { kernel::Estimate::detailed_instructions(a) }
    fn units(a: &kernel::Estimate) -> u64 { kernel::Estimate::units(a) }
    fn confidence(a: &kernel::Estimate) -> f64 { kernel::Estimate::confidence(a) }
    fn cpi(a: &kernel::Estimate) -> kernel::Figure { kernel::Estimate::cpi(a) }
    fn statistics<'s>(a: &'s kernel::Estimate) -> &'s [kernel::Statistic] { kernel::Estimate::statistics(a) }
    fn statistic<'s>(a: &'s kernel::Estimate, b: &str) -> std::result::Result<&'s kernel::Statistic, kernel::Error> { kernel::Estimate::statistic(a, b) }
    fn ratio(a: &kernel::Estimate, b: &str, c: &str) -> std::result::Result<kernel::Figure, kernel::Error> { kernel::Estimate::ratio(a, b, c) }
    fn timeline<'s>(a: &'s kernel::Estimate, b: &str) -> std::result::Result<impl Iterator<Item = (u64, u64, u64)>, kernel::Error> { kernel::Estimate::timeline(a, b) }
    fn warnings<'s>(a: &'s kernel::Estimate) -> impl ExactSizeIterator<Item = &'s str> { kernel::Estimate::warnings(a) }
    fn more_units(a: &kernel::Estimate) -> u64 { kernel::Estimate::more_units(a) }
    fn combine(a: &kernel::Estimate, b: &kernel::Estimate) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Estimate::combine(a, b) }
    fn speedup(a: &kernel::Estimate, b: &kernel::Estimate) -> std::result::Result<kernel::Figure, kernel::Error> { kernel::Estimate::speedup(a, b) }
    fn traits(a: kernel::Estimate) -> impl Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn index(a: &kernel::Shard) -> usize { kernel::Shard::index(a) }
    fn count(a: &kernel::Shard) -> usize { kernel::Shard::count(a) }
    fn parse(a: &str) -> std::result::Result<kernel::Shard, kernel::Error> { kernel::Shard::parse(a) }
    fn traits(a: kernel::Shard) -> impl Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn name<'s>(a: &'s kernel::Statistic) -> &'s str { kernel::Statistic::name(a) }
    fn unit(a: &kernel::Statistic) -> &'static str { kernel::Statistic::unit(a) }
    fn is_count(a: &kernel::Statistic) -> bool { kernel::Statistic::is_count(a) }
    fn description(a: &kernel::Statistic) -> &'static str { kernel::Statistic::description(a) }
    fn figure(a: &kernel::Statistic) -> kernel::Figure { kernel::Statistic::figure(a) }
    fn traits(a: kernel::Statistic) -> impl Clone + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn register_block(a: &mut kernel::Multicore, b: &[kernel::Op]) -> std::result::Result<u32, kernel::Error> { kernel::Multicore::register_block(a, b) }
    fn retire(a: &mut kernel::Multicore, b: usize, c: &kernel::Op) -> std::result::Result<(), kernel::Error> { kernel::Multicore::retire(a, b, c) }
    fn execute(a: &mut kernel::Multicore, b: usize, c: u64, d: kernel::Batch<'_>) -> std::result::Result<(usize, usize, u64), kernel::Error> { kernel::Multicore::execute(a, b, c, d) }
    fn skip(a: &mut kernel::Multicore, b: usize, c: u64) -> std::result::Result<(), kernel::Error> { kernel::Multicore::skip(a, b, c) }
    fn synchronise(a: &mut kernel::Multicore, b: usize, c: kernel::Event) -> std::result::Result<(), kernel::Error> { kernel::Multicore::synchronise(a, b, c) }
    fn add_counter(a: &mut kernel::Multicore, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Multicore::add_counter(a, b) }
    fn report(a: &mut kernel::Multicore, b: u64, c: &[u64]) -> std::result::Result<(), kernel::Error> { kernel::Multicore::report(a, b, c) }
    fn plan(a: &kernel::Multicore) -> std::result::Result<kernel::Plan, kernel::Error> { kernel::Multicore::plan(a) }
    fn estimate(a: &kernel::Multicore) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Multicore::estimate(a) }
    fn shard(a: &kernel::Multicore) -> std::result::Result<kernel::Shard, kernel::Error> { kernel::Multicore::shard(a) }
    fn merge(a: &kernel::Multicore, b: &[&kernel::Shard]) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Multicore::merge(a, b) }
    fn skew_pass(a: &kernel::Multicore) -> std::result::Result<kernel::Multicore, kernel::Error> { kernel::Multicore::skew_pass(a) }
    fn skew<'s>(a: &'s kernel::Multicore) -> std::result::Result<impl ExactSizeIterator<Item = kernel::Skew<'s>>, kernel::Error> { kernel::Multicore::skew(a) }
    fn new(a: &kernel::Config, b: usize) -> std::result::Result<kernel::Multicore, kernel::Error> { kernel::Multicore::new(a, b) }
    fn planner(a: &kernel::Config, b: usize) -> std::result::Result<kernel::Multicore, kernel::Error> { kernel::Multicore::planner(a, b) }
    fn with_plan(a: &kernel::Config, b: &kernel::Plan, c: usize, d: usize) -> std::result::Result<kernel::Multicore, kernel::Error> { kernel::Multicore::with_plan(a, b, c, d) }
    fn threads(a: &kernel::Multicore) -> usize { kernel::Multicore::threads(a) }
    fn instructions(a: &kernel::Multicore) -> u64 { kernel::Multicore::instructions(a) }
    fn turn(a: &kernel::Multicore) -> std::result::Result<kernel::Turn, kernel::Error> { kernel::Multicore::turn(a) }
    fn traits(a: kernel::Multicore) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: kernel::Phase) { match a { kernel::Phase::Skip | kernel::Phase::Warm | kernel::Phase::Detail | kernel::Phase::Measure | kernel::Phase::Report | kernel::Phase::Log | kernel::Phase::Replay | kernel::Phase::Checkpoint | kernel::Phase::Done => (), _ => (), } }
    fn traits(a: kernel::Phase) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn collector(a: &kernel::Config) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::collector(a) }
    fn take_vectors(a: &mut kernel::Simulation, b: impl FnMut(&[(u64, u64)])) -> std::result::Result<(), kernel::Error> { kernel::Simulation::take_vectors(a, b) }
    fn next_pass(a: &mut kernel::Simulation) -> std::result::Result<Option<kernel::Simulation>, kernel::Error> { kernel::Simulation::next_pass(a) }
    fn last_pass(a: &kernel::Config, b: &kernel::Points) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::last_pass(a, b) }
    fn intervals<'s>(a: &'s mut kernel::Simulation) -> std::result::Result<&'s kernel::Points, kernel::Error> { kernel::Simulation::intervals(a) }
    fn set_guide(a: &mut kernel::Simulation, b: &kernel::Config) -> std::result::Result<(), kernel::Error> { kernel::Simulation::set_guide(a, b) }
    fn replay(a: &mut kernel::Simulation, b: &mut [kernel::Op]) -> std::result::Result<usize, kernel::Error> { kernel::Simulation::replay(a, b) }
    fn save_checkpoint<'s>(a: &'s mut kernel::Simulation) -> std::result::Result<&'s [u8], kernel::Error> { kernel::Simulation::save_checkpoint(a) }
    fn load_checkpoint(a: &mut kernel::Simulation, b: &[u8]) -> std::result::Result<(), kernel::Error> { kernel::Simulation::load_checkpoint(a, b) }
    fn retire(a: &mut kernel::Simulation, b: &kernel::Op) -> std::result::Result<kernel::Phase, kernel::Error> { kernel::Simulation::retire(a, b) }
    fn execute_with<E: From<kernel::Error>>(a: &mut kernel::Simulation, b: kernel::Batch<'_>, c: impl FnMut(&mut kernel::Simulation) -> Result<(), E>) -> Result<(), E> { a.execute_with(b, c) }
    fn retire_all(a: &mut kernel::Simulation, b: &[kernel::Op]) -> std::result::Result<(), kernel::Error> { kernel::Simulation::retire_all(a, b) }
    fn register_block(a: &mut kernel::Simulation, b: &[kernel::Op]) -> std::result::Result<u32, kernel::Error> { kernel::Simulation::register_block(a, b) }
    fn execute(a: &mut kernel::Simulation, b: kernel::Batch<'_>) -> std::result::Result<(), kernel::Error> { kernel::Simulation::execute(a, b) }
    fn skip(a: &mut kernel::Simulation, b: u64) -> std::result::Result<(), kernel::Error> { kernel::Simulation::skip(a, b) }
    fn take_digest(a: &mut kernel::Simulation, b: u64, c: &[u8]) -> std::result::Result<(), kernel::Error> { kernel::Simulation::take_digest(a, b, c) }
    fn add_counter(a: &mut kernel::Simulation, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Simulation::add_counter(a, b) }
    fn add_guide_counter(a: &mut kernel::Simulation, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Simulation::add_guide_counter(a, b) }
    fn report(a: &mut kernel::Simulation, b: u64, c: &[u64]) -> std::result::Result<(), kernel::Error> { kernel::Simulation::report(a, b, c) }
    fn compressor(a: &kernel::Config, b: Option<&kernel::Config>, c: Option<&kernel::Config>) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::compressor(a, b, c) }
    fn add_organisation(a: &mut kernel::Simulation, b: &kernel::Config) -> std::result::Result<(), kernel::Error> { kernel::Simulation::add_organisation(a, b) }
    fn take_cist(a: &mut kernel::Simulation) -> std::result::Result<kernel::Cist, kernel::Error> { kernel::Simulation::take_cist(a) }
    fn profiler(a: &kernel::Config, b: Option<&kernel::Plan>) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::profiler(a, b) }
    fn profile(a: &kernel::Simulation) -> std::result::Result<kernel::Profile, kernel::Error> { kernel::Simulation::profile(a) }
    fn phase(a: &kernel::Simulation) -> kernel::Phase { kernel::Simulation::phase(a) }
    fn step(a: &kernel::Simulation) -> kernel::Step { kernel::Simulation::step(a) }
    fn planner(a: &kernel::Config, b: Option<&kernel::Plan>) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::planner(a, b) }
    fn plan(a: &kernel::Simulation) -> std::result::Result<kernel::Plan, kernel::Error> { kernel::Simulation::plan(a) }
    fn set_shard(a: &mut kernel::Simulation, b: usize, c: usize) -> std::result::Result<std::ops::Range<usize>, kernel::Error> { kernel::Simulation::set_shard(a, b, c) }
    fn shard(a: &kernel::Simulation) -> std::result::Result<kernel::Shard, kernel::Error> { kernel::Simulation::shard(a) }
    fn merge(a: &kernel::Simulation, b: &[&kernel::Shard]) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Simulation::merge(a, b) }
    fn add_variant(a: &mut kernel::Simulation, b: &kernel::Config) -> std::result::Result<usize, kernel::Error> { kernel::Simulation::add_variant(a, b) }
    fn estimate_variant(a: &kernel::Simulation, b: usize) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Simulation::estimate_variant(a, b) }
    fn new(a: &kernel::Config) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::new(a) }
    fn with_plan(a: &kernel::Config, b: &kernel::Plan) -> std::result::Result<kernel::Simulation, kernel::Error> { kernel::Simulation::with_plan(a, b) }
    fn lend_thread(a: &mut kernel::Simulation, b: kernel::Join) -> std::result::Result<(), kernel::Error> { kernel::Simulation::lend_thread(a, b) }
    fn instructions(a: &kernel::Simulation) -> u64 { kernel::Simulation::instructions(a) }
    fn estimate(a: &kernel::Simulation) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Simulation::estimate(a) }
    fn traits(a: kernel::Simulation) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_phase(a: kernel::Step) -> kernel::Phase { a.phase }
    fn field_instructions(a: kernel::Step) -> u64 { a.instructions }
    fn field_needs_ops(a: kernel::Step) -> bool { a.needs_ops }
    fn field_digestible(a: kernel::Step) -> u64 { a.digestible }
    fn traits(a: kernel::Step) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_phase(a: kernel::Turn) -> kernel::Phase { a.phase }
    fn field_thread(a: kernel::Turn) -> usize { a.thread }
    fn field_position(a: kernel::Turn) -> u64 { a.position }
    fn field_events(a: kernel::Turn) -> u64 { a.events }
    fn field_instructions(a: kernel::Turn) -> u64 { a.instructions }
    fn field_needs_ops(a: kernel::Turn) -> bool { a.needs_ops }
    fn traits(a: kernel::Turn) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_value(a: kernel::Figure) -> f64 { a.value }
    fn field_bounds(a: kernel::Figure) -> Option<(f64, f64)> { a.bounds }
    fn traits(a: kernel::Figure) -> impl Clone + Copy + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_name(a: kernel::Curve) -> &'static str { a.name }
    fn field_power_law(a: kernel::Curve) -> Option<kernel::Fit> { a.power_law }
    fn field_exponential(a: kernel::Curve) -> Option<kernel::Fit> { a.exponential }
    fn points<'s>(a: &'s kernel::Curve) -> impl Iterator<Item = (f64, f64)> + Clone { kernel::Curve::points(a) }
    fn traits(a: kernel::Curve) -> impl Clone + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn field_alpha(a: kernel::Fit) -> f64 { a.alpha }
    fn field_beta(a: kernel::Fit) -> f64 { a.beta }
    fn field_r_squared(a: kernel::Fit) -> f64 { a.r_squared }
    fn field_rms_error(a: kernel::Fit) -> f64 { a.rms_error }
    fn traits(a: kernel::Fit) -> impl Clone + Copy + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn warnings<'s>(a: &'s kernel::Generator) -> impl ExactSizeIterator<Item = &'s str> { kernel::Generator::warnings(a) }
    fn traits(a: kernel::Generator) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn typical() -> std::result::Result<kernel::Profile, kernel::Error> { kernel::Profile::typical() }
    fn instructions(a: &kernel::Profile) -> Option<u64> { kernel::Profile::instructions(a) }
    fn machine<'s>(a: &'s kernel::Profile) -> Option<&'s kernel::Config> { kernel::Profile::machine(a) }
    fn phases<'s>(a: &'s kernel::Profile) -> impl ExactSizeIterator<Item = (f64, u64)> { kernel::Profile::phases(a) }
    fn curves<'s>(a: &'s kernel::Profile) -> impl Iterator<Item = kernel::Curve> { kernel::Profile::curves(a) }
    fn add_warning(a: &mut kernel::Profile, b: &str) -> std::result::Result<(), kernel::Error> { kernel::Profile::add_warning(a, b) }
    fn warnings<'s>(a: &'s kernel::Profile) -> impl ExactSizeIterator<Item = &'s str> { kernel::Profile::warnings(a) }
    fn generator(a: &kernel::Profile, b: &kernel::Config) -> std::result::Result<kernel::Generator, kernel::Error> { kernel::Profile::generator(a, b) }
    fn estimate(a: &kernel::Profile, b: &kernel::Config) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Profile::estimate(a, b) }
    fn estimate_with_thread(a: &kernel::Profile, b: &kernel::Config, c: kernel::Join) -> std::result::Result<kernel::Estimate, kernel::Error> { kernel::Profile::estimate_with_thread(a, b, c) }
    fn of_synthetic(a: &kernel::Profile, b: &kernel::Config) -> std::result::Result<kernel::Profile, kernel::Error> { kernel::Profile::of_synthetic(a, b) }
    fn is_start_of(a: &str) -> bool { kernel::Profile::is_start_of(a) }
    fn parse(a: &str) -> std::result::Result<kernel::Profile, kernel::Error> { kernel::Profile::parse(a) }
    fn traits(a: kernel::Profile) -> impl Default + PartialEq + Send + Sync + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn field_op(a: kernel::SyntheticOp) -> kernel::Op { a.op }
    fn field_fetch(a: kernel::SyntheticOp) -> kernel::Level { a.fetch }
    fn field_data(a: kernel::SyntheticOp) -> kernel::Level { a.data }
    fn field_itlb_miss(a: kernel::SyntheticOp) -> bool { a.itlb_miss }
    fn field_dtlb_miss(a: kernel::SyntheticOp) -> bool { a.dtlb_miss }
    fn field_verdict(a: kernel::SyntheticOp) -> kernel::Verdict { a.verdict }
    fn traits(a: kernel::SyntheticOp) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: usize) -> std::result::Result<kernel::Digester, kernel::Error> { kernel::Digester::new(a) }
    fn register_block(a: &mut kernel::Digester, b: &[kernel::Op]) -> std::result::Result<u32, kernel::Error> { kernel::Digester::register_block(a, b) }
    fn execute(a: &mut kernel::Digester, b: kernel::Batch<'_>) -> std::result::Result<(), kernel::Error> { kernel::Digester::execute(a, b) }
    fn finish<'s>(a: &'s mut kernel::Digester) -> std::result::Result<Option<&'s [u8]>, kernel::Error> { kernel::Digester::finish(a) }
    fn traits(a: kernel::Digester) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: trace::AnyTrace) { match a { trace::AnyTrace::Own(_) | trace::AnyTrace::Foreign(_) => (), } }
    fn open(a: &std::path::Path, b: Option<trace::Format>) -> std::result::Result<trace::AnyTrace, trace::Error> { trace::AnyTrace::open(a, b) }
    fn traits(a: trace::AnyTrace) -> impl Send { a }
};
const _: () = {
    fn open(a: &std::path::Path) -> std::result::Result<(trace::CheckpointReader, kernel::Plan), trace::Error> { trace::CheckpointReader::open(a) }
    fn load(a: &mut trace::CheckpointReader, b: &mut kernel::Simulation) -> std::result::Result<(), trace::Error> { trace::CheckpointReader::load(a, b) }
    fn skip(a: &mut trace::CheckpointReader, b: usize) -> std::result::Result<(), trace::Error> { trace::CheckpointReader::skip(a, b) }
    fn traits(a: trace::CheckpointReader) -> impl Send + Sync { a }
};
const _: () = {
    fn create(a: &std::path::Path, b: &kernel::Plan) -> std::result::Result<trace::CheckpointWriter, trace::Error> { trace::CheckpointWriter::create(a, b) }
    fn save(a: &mut trace::CheckpointWriter, b: &mut kernel::Simulation) -> std::result::Result<(), trace::Error> { trace::CheckpointWriter::save(a, b) }
    fn finish(a: trace::CheckpointWriter) -> std::result::Result<(), trace::Error> { trace::CheckpointWriter::finish(a) }
    fn traits(a: trace::CheckpointWriter) -> impl Send + Sync { a }
};
const _: () = {
    fn variants(a: trace::Content) { match a { trace::Content::Instructions | trace::Content::References | trace::Content::DataReferences => (), _ => (), } }
    fn traits(a: trace::Content) -> impl Clone + Copy + Default + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: impl Into<String>) -> trace::Error { trace::Error::new(a) }
    fn traits(a: trace::Error) -> impl Send + Sync + std::error::Error + std::fmt::Debug + std::fmt::Display { a }
};
const _: () = {
    fn content(a: &trace::Foreign) -> trace::Content { trace::Foreign::content(a) }
    fn stream(a: trace::Foreign, b: &mut dyn trace::Sink) -> std::result::Result<Vec<String>, trace::Error> { trace::Foreign::stream(a, b) }
    fn traits(a: trace::Foreign) -> impl Send { a }
};
const _: () = {
    fn variants(a: trace::Format) { match a { trace::Format::Sks | trace::Format::Cbp2025 | trace::Format::ChampSim | trace::Format::CloudSuite | trace::Format::Lackey | trace::Format::Din => (), _ => (), } }
    const _: &[&str] = trace::Format::NAMES;
    fn traits(a: trace::Format) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug + std::str::FromStr { a }
};
const _: () = {
    fn create(a: &std::path::Path) -> std::result::Result<trace::OutputFile, trace::Error> { trace::OutputFile::create(a) }
    fn write(a: &mut trace::OutputFile, b: &[u8]) -> std::result::Result<(), trace::Error> { trace::OutputFile::write(a, b) }
    fn commit(a: trace::OutputFile) -> std::result::Result<(), trace::Error> { trace::OutputFile::commit(a) }
    fn traits(a: trace::OutputFile) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new(a: impl AsRef<std::ffi::OsStr>, b: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>) -> trace::Program { trace::Program::new(a, b) }
    fn with_output(a: trace::Program, b: std::process::Stdio) -> trace::Program { trace::Program::with_output(a, b) }
    fn stream(a: trace::Program, b: &mut dyn trace::Sink) -> std::result::Result<Vec<String>, trace::Error> { trace::Program::stream(a, b) }
    fn traits(a: trace::Program) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn new<'a, F: FnMut(&mut kernel::Simulation) -> std::result::Result<(), trace::Error>>(a: &'a mut kernel::Simulation, b: F) -> trace::Answering<'a, F> { trace::Answering::new(a, b) }
    fn traits(a: trace::Answering<'_, fn(&mut kernel::Simulation) -> Result<(), trace::Error>>) -> impl Send + Sync + trace::Sink { a }
};
const _: () = {
    fn variants(a: trace::Demand) { match a { trace::Demand::Blocks(_) | trace::Demand::Count(_) | trace::Demand::Digests(_) => (), _ => (), } }
    fn traits(a: trace::Demand) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    struct Own;
    fn define<S: trace::Sink>(a: &mut S, b: &[kernel::Op]) -> std::result::Result<(), trace::Error> { trace::Sink::define(a, b) }
    fn execute<S: trace::Sink>(a: &mut S, b: &[u32], c: &[u64], d: u64) -> std::result::Result<(), trace::Error> { trace::Sink::execute(a, b, c, d) }
    fn instructions<S: trace::Sink>(a: &S) -> u64 { trace::Sink::instructions(a) }
    fn demand<S: trace::Sink>(a: &S) -> trace::Demand { trace::Sink::demand(a) }
    fn skip<S: trace::Sink>(a: &mut S, b: u64) -> std::result::Result<(), trace::Error> { trace::Sink::skip(a, b) }
    fn take_digest<S: trace::Sink>(a: &mut S, b: u64, c: &[u8]) -> std::result::Result<(), trace::Error> { trace::Sink::take_digest(a, b, c) }
    fn takes_threads<S: trace::Sink>(a: &S) -> bool { trace::Sink::takes_threads(a) }
    fn execute_thread<S: trace::Sink>(a: &mut S, b: usize, c: &[u32], d: &[u64]) -> std::result::Result<(), trace::Error> { trace::Sink::execute_thread(a, b, c, d) }
    fn synchronise<S: trace::Sink>(a: &mut S, b: usize, c: u64, d: kernel::Event) -> std::result::Result<(), trace::Error> { trace::Sink::synchronise(a, b, c, d) }
    impl trace::Sink for Own {
        fn define(&mut self, _: &[kernel::Op]) -> std::result::Result<(), trace::Error> { unreachable!() }
        fn execute(&mut self, _: &[u32], _: &[u64], _: u64) -> std::result::Result<(), trace::Error> { unreachable!() }
        fn instructions(&self) -> u64 { unreachable!() }
    }
};
const _: () = {
    fn create(a: &std::path::Path) -> std::result::Result<trace::Recorder, trace::Error> { trace::Recorder::create(a) }
    fn with_content(a: &std::path::Path, b: trace::Content) -> std::result::Result<trace::Recorder, trace::Error> { trace::Recorder::with_content(a, b) }
    fn finish(a: trace::Recorder, b: &[String]) -> std::result::Result<u64, trace::Error> { trace::Recorder::finish(a, b) }
    fn threads(a: &trace::Recorder) -> usize { trace::Recorder::threads(a) }
    fn traits(a: trace::Recorder) -> impl Send + Sync + trace::Sink { a }
};
const _: () = {
    fn drive(a: &trace::Trace, b: &mut kernel::Multicore, c: impl FnMut(u64)) -> std::result::Result<(), trace::Error> { trace::Trace::drive(a, b, c) }
    fn open(a: &std::path::Path) -> std::result::Result<trace::Trace, trace::Error> { trace::Trace::open(a) }
    fn content(a: &trace::Trace) -> trace::Content { trace::Trace::content(a) }
    fn instructions(a: &trace::Trace) -> u64 { trace::Trace::instructions(a) }
    fn threads(a: &trace::Trace) -> usize { trace::Trace::threads(a) }
    fn warnings<'s>(a: &'s trace::Trace) -> &'s [String] { trace::Trace::warnings(a) }
    fn id(a: &trace::Trace) -> u64 { trace::Trace::id(a) }
    fn stream(a: &trace::Trace, b: &mut dyn trace::Sink) -> std::result::Result<Vec<String>, trace::Error> { trace::Trace::stream(a, b) }
    fn traits(a: trace::Trace) -> impl Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn variants(a: trace::Encoding) { match a { trace::Encoding::Text | trace::Encoding::Binary => (), _ => (), } }
    fn read(a: trace::Encoding, b: &std::path::Path, c: bool) -> std::result::Result<kernel::Points, trace::Error> { trace::Encoding::read(a, b, c) }
    fn write(a: trace::Encoding, b: &kernel::Points, c: &[f64], d: &mut trace::OutputFile) -> std::result::Result<(), trace::Error> { trace::Encoding::write(a, b, c, d) }
    fn traits(a: trace::Encoding) -> impl Clone + Copy + Eq + PartialEq + Send + Sync + std::fmt::Debug { a }
};
const _: () = {
    fn parse(a: &trace::VectorLines, b: impl FnMut(&[(u64, u64)]) -> std::result::Result<(), trace::Error>) -> std::result::Result<u64, trace::Error> { trace::VectorLines::parse(a, b) }
    fn traits(a: trace::VectorLines) -> impl Send + Sync { a }
};
const _: () = {
    fn open(a: &std::path::Path) -> std::result::Result<trace::VectorReader, trace::Error> { trace::VectorReader::open(a) }
    fn traits(a: trace::VectorReader) -> impl Send { a }
};
const _: () = {
    fn create(a: &std::path::Path, b: u64) -> std::result::Result<trace::VectorWriter, trace::Error> { trace::VectorWriter::create(a, b) }
    fn finish(a: trace::VectorWriter) -> std::result::Result<u64, trace::Error> { trace::VectorWriter::finish(a) }
    fn traits(a: trace::VectorWriter) -> impl Send + Sync + trace::Sink { a }
};

// Every member of skipstone.hpp reaches the right C function, with its arguments in order.
#include <skipstone.hpp>

#undef NDEBUG
#include <cassert>
#include <cmath>
#include <cstring>
#include <sstream>
#include <type_traits>

using namespace skipstone;

static_assert(sizeof(sks_op) == 32, "an op's layout is permanent");
static_assert(sizeof(sks_status) == 4 && sizeof(sks_phase) == 4 && sizeof(sks_verdict) == 4 &&
                  sizeof(sks_kind) == 1,
              "enums are as wide as in C");
static_assert(!std::is_copy_constructible<Simulation>::value &&
                  !std::is_constructible<Simulation, sks_simulation *>::value &&
                  std::is_nothrow_move_constructible<Simulation>::value,
              "a handle has one owner");

#define THROWS(code, wanted, cause)                                                                \
    try {                                                                                          \
        code;                                                                                      \
        assert(!"an exception");                                                                   \
    } catch (const Error &error) {                                                                 \
        assert(error.status() == SKS_ERROR_##wanted && std::strstr(error.what(), cause));          \
    }

static const uint64_t LENGTH = 20000;

static Config config_with(const std::string &settings) {
    std::istringstream words("sampling.length=20000 sampling.units=10 sampling.unit_size=100 "
                             "sampling.detailed_warmup=0 " + settings);
    Config config;
    for (std::string word; words >> word;)
        config.set(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
    return config;
}

static sks_op load(uint64_t position) {
    sks_op op{};
    op.pc = 0x1000;
    op.address = 64 * (position * position % 4001);
    op.kind = SKS_KIND_LOAD;
    op.length = op.size = 4;
    return op;
}

static Simulation retire_stream(Simulation simulation) {
    for (uint64_t position = 0; position < LENGTH; position++) simulation.retire(load(position));
    return simulation;
}

static double cpi(const Simulation &done) { return Estimate(done).get_summary().cpi.value; }

static void errors_carry_status_and_cause() {
    Config config;
    assert(library_version() == SKS_VERSION);
    assert(std::strstr(status_describe(SKS_ERROR_MEMORY), "memory"));
    THROWS(config.set("l1d.siz", "1K"), UNKNOWN_NAME, "l1d.size");
    THROWS(Plan::from_json(config, "{}"), MISMATCH, "not a Skipstone plan");
    THROWS(Simulation(config).skip(1), ORDER, "ops");
    Config moved = std::move(config);
    THROWS(config.get("core.width"), NULL, "NULL");
    moved.apply_preset("modern");
    assert(!config.handle() && moved.get("core.width") == "6");
}

static void models_work_alone() {
    Cache cache(Config(), "l1d");
    assert(!cache.access(64, false).hit && cache.access(64, true).hit);
    cache.clear();
    assert(!cache.access(64, false).hit);

    Predictor predictor{Config()};
    sks_op jump = load(1);
    jump.kind = SKS_KIND_INDIRECT_JUMP;
    jump.size = 0;
    assert(predictor.resolve(jump) == SKS_VERDICT_MISPREDICT);
    assert(predictor.resolve(jump) == SKS_VERDICT_TAKEN);
    predictor.clear();
    assert(predictor.resolve(jump) == SKS_VERDICT_MISPREDICT);
}

static void ways_in_and_plans_agree() {
    Config config = config_with("");
    Simulation single = retire_stream(Simulation(config)), batched(config), blocks(config);
    std::vector<sks_op> ops;
    for (uint64_t position = 0; position < LENGTH; position++) ops.push_back(load(position));
    batched.retire_all(ops.data(), ops.size());
    uint32_t id = blocks.register_block(ops.data(), 1);
    for (const sks_op &op : ops) blocks.execute(&id, 1, &op.address, 1, op.pc);
    assert(cpi(batched) == cpi(single) && cpi(blocks) == cpi(single));

    Plan plan(retire_stream(Simulation::planner(config)));
    Plan copy = Plan::from_json(config, plan.get_json());
    Config reseeded = config_with("sampling.seed=2"), blrl = config_with("warming.method=blrl");
    assert(cpi(retire_stream(Simulation::with_plan(reseeded, copy))) == cpi(single));
    blrl.set("sampling.units", "5");
    Plan warmed(retire_stream(Simulation::planner(blrl, plan)));
    assert(Estimate(retire_stream(Simulation::with_plan(blrl, warmed))).get_summary().units == 10);

    Simulation regions = retire_stream(Simulation::planner(config_with("sampling.method=regions")));
    while (regions.next_pass()) regions = retire_stream(std::move(regions));
    assert(Plan(regions).get_json().find("\"clusters\"") != std::string::npos);
    uint64_t counted = 0;
    retire_stream(Simulation::collector(config_with("simpoint.interval=1")))
        .take_vectors([](void *sum, uint64_t, uint64_t instructions,
                         uint8_t) { *static_cast<uint64_t *>(sum) += instructions; },
                      &counted);
    assert(counted == LENGTH);

    Simulation guided(config_with("sampling.method=guided sampling.units=30"));
    guided.set_guide(config);
    assert(Estimate(retire_stream(std::move(guided))).get("guide.cycles").value > 0);
}

// A host whose instructions each take `cost` cycles, and count 1 and 4 in its two counters.
static Estimate host(const std::string &settings, uint64_t cost) {
    static std::vector<std::vector<uint8_t>> checkpoints;
    Config config = config_with("sampling.timing=host " + settings);
    Simulation simulation(config);
    simulation.add_counter("one");
    simulation.add_guide_counter("four");
    size_t loaded = 0, replayed = 0;
    for (uint64_t position = 0;;) {
        sks_step step = simulation.step();
        const uint64_t counters[] = {position, 4 * position};
        sks_op ops[16];
        simulation.report(cost * position, counters, 2);
        if (step.phase == SKS_PHASE_REPORT) continue;
        if (step.phase == SKS_PHASE_REPLAY) replayed += simulation.replay(ops, 16);
        else if (step.phase == SKS_PHASE_CHECKPOINT && config.get("checkpoint.save") == "true")
            checkpoints.push_back(simulation.save_checkpoint());
        else if (step.phase == SKS_PHASE_CHECKPOINT) {
            const std::vector<uint8_t> &bytes = checkpoints.at(loaded++);
            simulation.load_checkpoint(bytes.data(), bytes.size());
        } else if (position == LENGTH) break;
        else if (step.needs_ops) simulation.retire(load(position++));
        else simulation.skip(1), position++;
    }
    assert((replayed > 0) == (config.get("warming.method") == "checkpoints"));
    return Estimate(simulation);
}

static void a_host_has_its_own_timing() {
    Estimate fast = host("checkpoint.save=true", 2), slow = host("warming.method=checkpoints", 6);
    assert(std::fabs(fast.get_speedup(slow).value - 3) < 1e-9);
    assert(std::fabs(fast.get_ratio("four", "one").value - 4) < 1e-9);
    sks_statistic last = fast.get_statistic(fast.get_summary().statistics - 1);
    assert(fast.get(last.name).value == last.figure.value);
    assert(!fast.get_warning(0).empty()); // ten units are too few
    THROWS(fast.get_warning(fast.get_summary().warnings), ARGUMENT, "index");
    assert(Estimate::combined(host("", 2), host("sampling.seed=2", 2)).get_summary().units > 10);
}

static void a_profile_gives_estimates_and_ops() {
    Config config;
    config.set("synthetic.length", "10k");
    Simulation profiler = Simulation::profiler(config);
    sks_op chain{};
    chain.length = 4, chain.kind = SKS_KIND_MULTIPLY, chain.sources[0] = chain.destinations[0] = 1;
    for (uint64_t i = 0; i < LENGTH; i++) profiler.retire(chain);
    const Profile profile = Profile::from_text(config, Profile(profiler).get_text());
    assert(profile.get_fit("power_law").alpha > 0.99);
    assert(std::fabs(profile.estimate(config).get_summary().cpi.value - 3) < 0.1);
    Generator generator(config, profile);
    sks_synthetic_op ops[2];
    generator.next(ops, 2);
    assert(ops[1].op.kind == SKS_KIND_MULTIPLY && generator.get_warning(0).empty());
}

static void shards_merge() {
    const Config config = config_with("");
    std::vector<Shard> shards;
    for (size_t index = 0; index < 2; index++) {
        Simulation part(config);
        assert(part.set_shard(index, 2) == 5 * index);
        shards.push_back(Shard::from_json(config, Shard(retire_stream(std::move(part))).get_json()));
    }
    const double whole = cpi(retire_stream(Simulation(config)));
    assert(Simulation(config).merge(shards).get_summary().cpi.value == whole);
}

// Two threads meet after each 100 loads. The host's clock is the instructions of both.
static Multicore take_turns(Multicore run) {
    const sks_op op = load(0);
    const uint32_t id = run.register_block(&op, 1);
    uint64_t clock = 0;
    for (sks_turn turn; (turn = run.turn()).phase != SKS_PHASE_DONE;) {
        if (turn.phase == SKS_PHASE_REPORT) run.report(clock, &clock, 1);
        else if (turn.events == 4) run.synchronise(turn.thread, SKS_EVENT_EXIT);
        else if (turn.position == 100 * (turn.events + 1))
            run.synchronise(turn.thread, SKS_EVENT_BARRIER, 7, 2);
        else if (clock++, !turn.needs_ops) run.skip(turn.thread, 1);
        else if (turn.thread == 0) run.retire(0, op);
        else assert(run.execute(1, turn.position, &id, 1, &op.address, 1, op.pc).addresses == 1);
    }
    return run;
}

static void threads_take_turns() {
    Config config;
    config.apply_preset("mesh");
    config.set("barriers.warmup", "0");
    const Multicore full = take_turns(Multicore(config, 2));
    assert(Estimate::from_multicore(full).get("sync.barriers").value == 4);
    const Multicore pass = take_turns(Multicore::skew_pass(full));
    assert(pass.get_skew(0).threads && !pass.get_skew(9999).threads);
    const Plan plan = Plan::from_multicore(take_turns(Multicore::planner(config, 2)));
    assert(plan.get_speedup(2) == 2);
    config.set("sampling.timing", "host");
    std::vector<Shard> shards;
    for (size_t index = 0; index < 3; index++) {
        Multicore part = Multicore::with_plan(config, plan, index, 3);
        part.add_counter("again");
        shards.push_back(Shard::from_multicore(take_turns(std::move(part))));
    }
    Multicore whole = Multicore::with_plan(config, plan);
    whole.add_counter("again");
    assert(whole.merge(shards).get("again").value == 800);
}

static void a_study_gives_orders() {
    Study study{Config()};
    study.set("sampling.method=full");
    sks_host host{};
    host.size = sizeof host;
    host.passes_ops = 1;
    assert(study.start(host).needs_ops);
    sks_op op{};
    op.length = 4;
    const uint32_t block = study.register_block(&op, 1);
    study.retire(&op, 1);
    study.execute(&block, 1, nullptr, 0, 4);
    assert(study.next(2).instructions == 0 && study.take_estimate().get_summary().instructions == 2);
    assert(study.get_json().find("\"instructions\": 2,") != std::string::npos);
    THROWS(study.run(host), ORDER, "started before");
}

int main() {
    a_study_gives_orders();
    errors_carry_status_and_cause();
    models_work_alone();
    ways_in_and_plans_agree();
    a_host_has_its_own_timing();
    a_profile_gives_estimates_and_ops();
    shards_merge();
    threads_take_turns();
}

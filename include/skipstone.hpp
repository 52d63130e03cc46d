// Skipstone's C API for C++11. skipstone.h describes each function.
//
// sks_<type>_<verb> is <Type>::<verb>, _new is the constructor, and _new_<way> is the static
// <Type>::<way>. Outputs are returned, as copies, and a failure throws Error. Objects can be moved
// but not copied. Each serves one thread at a time, even if it is const.

#ifndef SKIPSTONE_HPP
#define SKIPSTONE_HPP

#include "skipstone.h"

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace skipstone {

// A failed call. what() is its cause.
class Error : public std::runtime_error {
public:
    Error(sks_status status, const char *cause) : std::runtime_error(cause), status_(status) {}
    sks_status status() const noexcept { return status_; }

private:
    sks_status status_;
};

inline uint32_t library_version() { return sks_library_version(); }
inline const char *status_describe(sks_status status) { return sks_status_describe(status); }

namespace detail {

// Owns a handle. The helpers below call a C function on one, and throw if that fails.
template <class T, void (*Free)(T *), const char *(*Cause)(const T *)> class Handle {
public:
    // For calls of the C API. It stays owned by this object, and is null once that is moved from.
    T *handle() const noexcept { return handle_.get(); }

protected:
    explicit Handle(T *owned) : handle_(owned) {}

    template <class F, class... A> void call(F function, A... arguments) const {
        sks_status status = function(handle(), arguments...);
        if (status != SKS_OK) throw Error(status, Cause(handle()));
    }
    // Returns the output that the function takes last.
    template <class R, class F, class... A> R read(F function, A... arguments) const {
        R output{};
        call(function, arguments..., &output);
        return output;
    }
    // The same for a struct that starts with its size.
    template <class R, class F, class... A> R read_sized(F function, A... arguments) const {
        R output{};
        output.size = sizeof output;
        call(function, arguments..., &output);
        return output;
    }
    // Returns the handle that a _new function makes from `parent`.
    template <class P, class F, class... A>
    static T *make(const P &parent, F function, A... arguments) {
        return parent.template read<T *>(function, arguments...);
    }

private:
    template <class U, void (*)(U *), const char *(*)(const U *)> friend class Handle;
    struct Deleter {
        void operator()(T *owned) const noexcept { Free(owned); }
    };
    std::unique_ptr<T, Deleter> handle_;
};

template <class T, class O> std::vector<const T *> handles(const std::vector<O> &objects) {
    std::vector<const T *> all;
    for (const O &object : objects) all.push_back(object.handle());
    return all;
}

} // namespace detail

class Config : public detail::Handle<sks_config, sks_config_free, sks_config_error> {
public:
    Config() : Handle(checked_new()) {}

    void apply_preset(const std::string &name) { call(sks_config_apply_preset, name.c_str()); }
    void apply_simplescalar(const std::string &options) {
        call(sks_config_apply_simplescalar, options.c_str());
    }
    void set(const std::string &key, const std::string &value) {
        call(sks_config_set, key.c_str(), value.c_str());
    }
    std::string get(const std::string &key) const {
        return read<const char *>(sks_config_get, key.c_str());
    }

private:
    static sks_config *checked_new() {
        sks_config *config = nullptr;
        sks_status status = sks_config_new(SKS_VERSION, &config);
        if (status != SKS_OK) throw Error(status, status_describe(status));
        return config;
    }
};

class Cache : public detail::Handle<sks_cache, sks_cache_free, sks_cache_error> {
public:
    Cache(const Config &config, const std::string &level)
        : Handle(make(config, sks_cache_new, level.c_str())) {}

    sks_lookup access(uint64_t address, bool store) {
        return read_sized<sks_lookup>(sks_cache_access, address, store);
    }
    void clear() { call(sks_cache_clear); }
};

class Predictor : public detail::Handle<sks_predictor, sks_predictor_free, sks_predictor_error> {
public:
    explicit Predictor(const Config &config) : Handle(make(config, sks_predictor_new)) {}

    sks_verdict resolve(const sks_op &op) { return read<sks_verdict>(sks_predictor_resolve, &op); }
    void clear() { call(sks_predictor_clear); }
};

class Estimate;
class Multicore;
class Simulation;
class Study;

class Plan : public detail::Handle<sks_plan, sks_plan_free, sks_plan_error> {
    using Handle::Handle;

public:
    explicit Plan(const Simulation &simulation);
    static Plan from_json(const Config &config, const std::string &json) {
        return Plan(make(config, sks_plan_new_from_json, json.c_str()));
    }
    static Plan from_multicore(const Multicore &planner);

    std::string get_json() const { return read<const char *>(sks_plan_get_json); }
    double get_speedup(size_t workers) const { return read<double>(sks_plan_get_speedup, workers); }
};

class Shard : public detail::Handle<sks_shard, sks_shard_free, sks_shard_error> {
    using Handle::Handle;

public:
    explicit Shard(const Simulation &simulation);
    static Shard from_multicore(const Multicore &multicore);
    static Shard from_json(const Config &config, const std::string &json) {
        return Shard(make(config, sks_shard_new_from_json, json.c_str()));
    }

    std::string get_json() const { return read<const char *>(sks_shard_get_json); }
};

class Simulation
    : public detail::Handle<sks_simulation, sks_simulation_free, sks_simulation_error> {
    using Handle::Handle;

public:
    explicit Simulation(const Config &config) : Handle(make(config, sks_simulation_new)) {}
    static Simulation planner(const Config &config) {
        return Simulation(make(config, sks_simulation_new_planner, nullptr));
    }
    static Simulation planner(const Config &config, const Plan &base) {
        return Simulation(make(config, sks_simulation_new_planner, base.handle()));
    }
    static Simulation with_plan(const Config &config, const Plan &plan) {
        return Simulation(make(config, sks_simulation_new_with_plan, plan.handle()));
    }
    static Simulation collector(const Config &config) {
        return Simulation(make(config, sks_simulation_new_collector));
    }
    static Simulation profiler(const Config &config, const Plan *phases = nullptr) {
        return Simulation(
            make(config, sks_simulation_new_profiler, phases ? phases->handle() : nullptr));
    }
    static Simulation compressor(const Config &config, const Config *slowest = nullptr,
                                 const Config *fastest = nullptr) {
        return Simulation(make(config, sks_simulation_new_compressor,
                               slowest ? slowest->handle() : nullptr,
                               fastest ? fastest->handle() : nullptr));
    }

    sks_step step() const { return read_sized<sks_step>(sks_simulation_step); }
    void skip(uint64_t instructions) { call(sks_simulation_skip, instructions); }
    sks_phase retire(const sks_op &op) { return read<sks_phase>(sks_simulation_retire, &op); }
    void retire_all(const sks_op *ops, size_t count) {
        call(sks_simulation_retire_all, ops, count);
    }
    uint32_t register_block(const sks_op *ops, size_t count) {
        return read<uint32_t>(sks_simulation_register_block, ops, count);
    }
    void execute(const uint32_t *blocks, size_t block_count, const uint64_t *addresses,
                 size_t address_count, uint64_t next_pc) {
        call(sks_simulation_execute, blocks, block_count, addresses, address_count, next_pc);
    }
    void add_counter(const std::string &name) { call(sks_simulation_add_counter, name.c_str()); }
    void add_guide_counter(const std::string &name) {
        call(sks_simulation_add_guide_counter, name.c_str());
    }
    void set_guide(const Config &guide) { call(sks_simulation_set_guide, guide.handle()); }
    void add_organisation(const Config &machine) {
        call(sks_simulation_add_organisation, machine.handle());
    }
    // `reader` must not throw.
    void take_vectors(sks_vector_reader reader, void *user) {
        call(sks_simulation_take_vectors, reader, user);
    }
    bool next_pass() { return read<uint8_t>(sks_simulation_next_pass) != 0; }
    void report(uint64_t cycles, const uint64_t *counters = nullptr, size_t count = 0) {
        call(sks_simulation_report, cycles, counters, count);
    }
    size_t replay(sks_op *ops, size_t room) {
        return read<size_t>(sks_simulation_replay, ops, room);
    }
    std::vector<uint8_t> save_checkpoint() {
        const uint8_t *bytes = nullptr;
        size_t size = read<size_t>(sks_simulation_save_checkpoint, &bytes);
        return std::vector<uint8_t>(bytes, bytes + size);
    }
    void load_checkpoint(const uint8_t *bytes, size_t size) {
        call(sks_simulation_load_checkpoint, bytes, size);
    }
    size_t set_shard(size_t index, size_t count) {
        return read<size_t>(sks_simulation_set_shard, index, count);
    }
    Estimate merge(const std::vector<Shard> &shards) const;
};

class Multicore : public detail::Handle<sks_multicore, sks_multicore_free, sks_multicore_error> {
    using Handle::Handle;

public:
    Multicore(const Config &config, size_t threads)
        : Handle(make(config, sks_multicore_new, threads)) {}
    static Multicore planner(const Config &config, size_t threads) {
        return Multicore(make(config, sks_multicore_new_planner, threads));
    }
    static Multicore with_plan(const Config &config, const Plan &plan, size_t index = 0,
                               size_t count = 1) {
        return Multicore(make(config, sks_multicore_new_with_plan, plan.handle(), index, count));
    }
    static Multicore skew_pass(const Multicore &full) {
        return Multicore(make(full, sks_multicore_new_skew_pass));
    }

    sks_turn turn() const { return read_sized<sks_turn>(sks_multicore_turn); }
    uint32_t register_block(const sks_op *ops, size_t count) {
        return read<uint32_t>(sks_multicore_register_block, ops, count);
    }
    void retire(size_t thread, const sks_op &op) { call(sks_multicore_retire, thread, &op); }
    sks_extent execute(size_t thread, uint64_t start, const uint32_t *blocks, size_t block_count,
                       const uint64_t *addresses, size_t address_count, uint64_t next_pc) {
        return read<sks_extent>(sks_multicore_execute, thread, start, blocks, block_count,
                                addresses, address_count, next_pc);
    }
    void skip(size_t thread, uint64_t instructions) {
        call(sks_multicore_skip, thread, instructions);
    }
    void synchronise(size_t thread, sks_event event, uint64_t object = 0, uint32_t threads = 0) {
        call(sks_multicore_synchronise, thread, event, object, threads);
    }
    void add_counter(const std::string &name) { call(sks_multicore_add_counter, name.c_str()); }
    void report(uint64_t cycles, const uint64_t *counters = nullptr, size_t count = 0) {
        call(sks_multicore_report, cycles, counters, count);
    }
    // The array in it belongs to this object.
    sks_skew get_skew(size_t index) const {
        return read_sized<sks_skew>(sks_multicore_get_skew, index);
    }
    Estimate merge(const std::vector<Shard> &shards) const;
};

inline Plan::Plan(const Simulation &simulation) : Handle(make(simulation, sks_plan_new)) {}
inline Plan Plan::from_multicore(const Multicore &planner) {
    return Plan(make(planner, sks_plan_new_from_multicore));
}
inline Shard::Shard(const Simulation &simulation) : Handle(make(simulation, sks_shard_new)) {}
inline Shard Shard::from_multicore(const Multicore &multicore) {
    return Shard(make(multicore, sks_shard_new_from_multicore));
}

class Estimate : public detail::Handle<sks_estimate, sks_estimate_free, sks_estimate_error> {
    using Handle::Handle;
    friend class Cist;
    friend class Multicore;
    friend class Profile;
    friend class Simulation;
    friend class Study;

public:
    explicit Estimate(const Simulation &simulation) : Handle(make(simulation, sks_estimate_new)) {}
    static Estimate from_multicore(const Multicore &multicore) {
        return Estimate(make(multicore, sks_estimate_new_from_multicore));
    }
    static Estimate combined(const Estimate &one, const Estimate &other) {
        return Estimate(make(one, sks_estimate_new_combined, other.handle()));
    }

    sks_summary get_summary() const { return read_sized<sks_summary>(sks_estimate_get_summary); }
    std::string get_text() const { return read<const char *>(sks_estimate_get_text); }
    sks_figure get(const std::string &name) const {
        return read<sks_figure>(sks_estimate_get, name.c_str());
    }
    sks_figure get_ratio(const std::string &numerator, const std::string &denominator) const {
        return read<sks_figure>(sks_estimate_get_ratio, numerator.c_str(), denominator.c_str());
    }
    sks_figure get_speedup(const Estimate &baseline) const {
        return read<sks_figure>(sks_estimate_get_speedup, baseline.handle());
    }
    // The strings in it belong to the estimate.
    sks_statistic get_statistic(size_t index) const {
        return read_sized<sks_statistic>(sks_estimate_get_statistic, index);
    }
    std::string get_warning(size_t index) const {
        return read<const char *>(sks_estimate_get_warning, index);
    }
};

inline Estimate Simulation::merge(const std::vector<Shard> &shards) const {
    const auto all = detail::handles<sks_shard>(shards);
    return Estimate(read<sks_estimate *>(sks_simulation_merge, all.data(), all.size()));
}
inline Estimate Multicore::merge(const std::vector<Shard> &shards) const {
    const auto all = detail::handles<sks_shard>(shards);
    return Estimate(read<sks_estimate *>(sks_multicore_merge, all.data(), all.size()));
}

class Cist : public detail::Handle<sks_cist, sks_cist_free, sks_cist_error> {
    using Handle::Handle;

public:
    explicit Cist(Simulation &compressor) : Handle(make(compressor, sks_cist_new)) {}
    static Cist from_bytes(const Config &config, const uint8_t *bytes, size_t size) {
        return Cist(make(config, sks_cist_new_from_bytes, bytes, size));
    }

    std::vector<uint8_t> get_bytes() const {
        const uint8_t *bytes = nullptr;
        size_t size = read<size_t>(sks_cist_get_bytes, &bytes);
        return std::vector<uint8_t>(bytes, bytes + size);
    }
    std::vector<Estimate> estimate(const std::vector<Config> &machines) const {
        const auto handles = detail::handles<sks_config>(machines);
        std::vector<sks_estimate *> made(machines.size());
        std::vector<Estimate> estimates;
        estimates.reserve(made.size());
        call(sks_cist_estimate, handles.data(), handles.size(), made.data());
        for (sks_estimate *each : made) estimates.push_back(Estimate(each));
        return estimates;
    }
};

class Profile : public detail::Handle<sks_profile, sks_profile_free, sks_profile_error> {
    using Handle::Handle;

public:
    explicit Profile(const Simulation &profiler) : Handle(make(profiler, sks_profile_new)) {}
    static Profile from_text(const Config &config, const std::string &text) {
        return Profile(make(config, sks_profile_new_from_text, text.c_str()));
    }

    std::string get_text() const { return read<const char *>(sks_profile_get_text); }
    sks_fit get_fit(const std::string &law) const {
        return read_sized<sks_fit>(sks_profile_get_fit, law.c_str());
    }
    Estimate estimate(const Config &machine) const {
        return Estimate(read<sks_estimate *>(sks_profile_estimate, machine.handle()));
    }
};

class Generator : public detail::Handle<sks_generator, sks_generator_free, sks_generator_error> {
public:
    Generator(const Config &config, const Profile &profile)
        : Handle(make(config, sks_generator_new, profile.handle())) {}

    void next(sks_synthetic_op *ops, size_t count) { call(sks_generator_next, ops, count); }
    // Empty after the last.
    std::string get_warning(size_t index) const {
        const char *warning = read<const char *>(sks_generator_get_warning, index);
        return warning ? warning : "";
    }
};

// The host's callbacks must not throw. From `run`, call the C hooks on handle(), which never do.
class Study : public detail::Handle<sks_study, sks_study_free, sks_study_error> {
public:
    explicit Study(const Config &config) : Handle(make(config, sks_study_new)) {}

    void set(const std::string &setting) { call(sks_study_set, setting.c_str()); }
    void run(const sks_host &host) { call(sks_study_run, &host); }
    sks_order start(const sks_host &host) { return read_sized<sks_order>(sks_study_start, &host); }
    sks_order next(uint64_t ran) { return read_sized<sks_order>(sks_study_next, ran); }
    void retire(const sks_op *ops, size_t count) { call(sks_study_retire, ops, count); }
    void retire_champsim(const void *records, size_t count, size_t size, uint64_t next_pc) {
        call(sks_study_retire_champsim, records, count, size, next_pc);
    }
    std::vector<uint8_t> get_champsim() {
        const uint8_t *bytes = nullptr;
        size_t size = 0;
        call(sks_study_get_champsim, &bytes, &size);
        return std::vector<uint8_t>(bytes, bytes + size);
    }
    uint32_t register_block(const sks_op *ops, size_t count) {
        return read<uint32_t>(sks_study_register_block, ops, count);
    }
    void execute(const uint32_t *blocks, size_t block_count, const uint64_t *addresses,
                 size_t address_count, uint64_t next_pc) {
        call(sks_study_execute, blocks, block_count, addresses, address_count, next_pc);
    }
    std::string get_json() const { return read<const char *>(sks_study_get_json); }
    Estimate take_estimate() { return Estimate(read<sks_estimate *>(sks_study_take_estimate)); }
};

} // namespace skipstone

#endif

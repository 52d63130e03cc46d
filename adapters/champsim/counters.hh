// ChampSim's statistics as a study's counters, and the estimates of those as its statistics again.
#pragma once

#include <cmath>
#include <skipstone.hpp>

#include "environment.h"
#include "phase_info.h"

namespace skipstone {

inline champsim::phase_stats statistics_of(champsim::environment &machine) {
    champsim::phase_stats all;
    for (const O3_CPU &cpu : machine.cpu_view()) all.roi_cpu_stats.push_back(cpu.sim_stats);
    for (const CACHE &cache : machine.cache_view()) all.roi_cache_stats.push_back(cache.sim_stats);
    for (const DRAM_CHANNEL &channel : machine.dram_view().channels) all.roi_dram_stats.push_back(channel.sim_stats);
    return all;
}

// `visit` gets the name and the value of each count, and returns the value that it is to have.
template <class Visit> void each_count(champsim::phase_stats &all, Visit visit) {
    std::string part;
    const auto plain = [&](const std::string &name, auto &count) {
        count = static_cast<std::remove_reference_t<decltype(count)>>(visit(part + "." + name, static_cast<uint64_t>(count)));
    };
    const auto keyed = [&](const std::string &name, auto &counts, auto key) {
        long count = counts.value_or(key, 0);
        plain(name, count), counts.set(key, count);
    };
    cpu_stats &cpu = all.roi_cpu_stats.at(0);
    part = "cpu0";
    plain("rob_at_mispredicts", cpu.total_rob_occupancy_at_branch_mispredict);
    for (size_t type = 0; type < branch_type_names.size(); type++) {
        keyed(std::string{branch_type_names[type]}, cpu.total_branch_types, branch_type(type));
        keyed(std::string{branch_type_names[type]} + ".misses", cpu.branch_type_misses, branch_type(type));
    }
    for (cache_stats &cache : all.roi_cache_stats) {
        part = cache.name;
        for (size_t type = 0; type < access_type_names.size(); type++) {
            const std::string name{access_type_names[type]};
            const std::pair key{access_type(type), size_t{0}};
            keyed(name + ".hits", cache.hits, key), keyed(name + ".misses", cache.misses, key);
            keyed(name + ".merges", cache.mshr_merge, key), keyed(name + ".fills", cache.mshr_return, key);
        }
        plain("prefetch.requested", cache.pf_requested), plain("prefetch.issued", cache.pf_issued);
        plain("prefetch.useful", cache.pf_useful), plain("prefetch.useless", cache.pf_useless);
        plain("prefetch.fills", cache.pf_fill), plain("miss_cycles", cache.total_miss_latency_cycles);
    }
    for (size_t number = 0; number < all.roi_dram_stats.size(); number++) {
        dram_stats &channel = all.roi_dram_stats[number];
        part = "DRAM" + std::to_string(number);
        plain("read.row_hits", channel.RQ_ROW_BUFFER_HIT), plain("read.row_misses", channel.RQ_ROW_BUFFER_MISS);
        plain("write.row_hits", channel.WQ_ROW_BUFFER_HIT), plain("write.row_misses", channel.WQ_ROW_BUFFER_MISS);
        plain("write.queue_full", channel.WQ_FULL), plain("refreshes", channel.refresh_cycles);
        plain("bus.waits", channel.dbus_count_congested), plain("bus.wait_cycles", channel.dbus_cycle_congested);
    }
}

inline std::vector<std::string> counter_names(champsim::environment &machine) {
    std::vector<std::string> names;
    auto all = statistics_of(machine);
    each_count(all, [&](const std::string &name, uint64_t count) { return names.push_back(name), count; });
    return names;
}

inline void read_counters(champsim::environment &machine, uint64_t *values) {
    auto all = statistics_of(machine);
    each_count(all, [&](const std::string &, uint64_t count) { return *values++ = count; });
}

// As a full run would have left them.
inline champsim::phase_stats estimated(champsim::environment &machine, const Estimate &estimate) {
    const auto whole = [&](const std::string &name, uint64_t) { return std::llround(estimate.get(name).value); };
    auto all = statistics_of(machine);
    each_count(all, whole);
    cpu_stats &cpu = all.roi_cpu_stats.at(0);
    cpu.begin_instrs = cpu.begin_cycles = 0;
    cpu.end_instrs = static_cast<long long>(estimate.get_summary().instructions), cpu.end_cycles = whole("cycles", 0);
    all.sim_cpu_stats = all.roi_cpu_stats, all.sim_cache_stats = all.roi_cache_stats, all.sim_dram_stats = all.roi_dram_stats;
    return all;
}

} // namespace skipstone

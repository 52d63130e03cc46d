// The machine in Skipstone's keys. A guide counts the misses of such caches, and warm state is chosen for them.
#pragma once

#include "core.hh"

namespace skipstone {

inline std::vector<std::string> describe(const Core &core) {
    // Below the first level, ChampSim's caches are as those of this preset.
    std::vector<std::string> keys{"machine=modern", "l2.size=0", "l3.size=0", "prefetcher.kind=none"};
    const auto add = [&keys](const std::string &key, auto value) { keys.push_back(key + "=" + std::to_string(value)); };
    const auto add_cache = [&](const std::string &level, const CACHE &cache) {
        add(level + ".size", uint64_t{cache.NUM_SET} * cache.NUM_WAY * BLOCK_SIZE);
        add(level + ".ways", cache.NUM_WAY), add(level + ".line", BLOCK_SIZE);
        keys.push_back(level + (is_only(*cache.repl_module_pimpl, "lru") ? ".policy=lru" : ".policy=srrip"));
        if (level != "l1i" && !is_only(*cache.pref_module_pimpl, "no")) keys.push_back("prefetcher.kind=stride");
    };
    const Hierarchy::Level *second = core.hierarchy.data->lower, *last = second;
    while (last && last->lower) last = last->lower;
    add_cache("l1i", core.hierarchy.code->cache), add_cache("l1d", core.hierarchy.data->cache);
    if (second) add_cache("l2", second->cache);
    else keys.push_back("prefetcher.kind=none");
    if (last != second) add_cache("l3", last->cache);
    const auto &predictor = *core.cpu.branch_module_pimpl;
    for (const std::string name : {"bimodal", "gshare"})
        if (is_only(predictor, name)) keys.push_back("branch.predictor=" + name), add("branch.entries", 16384);
    return keys;
}

} // namespace skipstone

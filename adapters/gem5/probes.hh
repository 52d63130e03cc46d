// What both components read from gem5: its probes and its statistics.
#pragma once

#include "sim/probe/probe.hh"
#include "sim/root.hh"

namespace gem5::skipstone {

// Calls `hear` for as long as the result is kept. After 24.1, the manager makes the listener.
template <class Event, class Manager>
std::shared_ptr<void> listen(Manager *manager, const char *probe, std::function<void(const Event &)> hear) {
    using Listener = ProbeListenerArgFunc<Event>;
    if constexpr (std::is_constructible_v<Listener, Manager *, std::string, decltype(hear)>)
        return std::make_shared<Listener>(manager, probe, hear);
    else
        return manager->template connect<Listener>(probe, hear);
}

// Statistics to estimate beside the cycles.
class Counters {
  public:
    std::vector<const char *> names; // as sks_host takes them

    void find(const std::vector<std::string> &wanted) {
        for (const std::string &name : wanted) {
            const statistics::Info *found = Root::root()->resolveStat(name);
            fatal_if(!found, "skipstone: gem5 has no statistic %s", name);
            all.emplace_back(dynamic_cast<const statistics::ScalarInfo *>(found), dynamic_cast<const statistics::VectorInfo *>(found));
            fatal_if(!all.back().first && !all.back().second, "skipstone: the statistic %s is not a count", name);
            names.push_back(name.c_str());
        }
        names.push_back(nullptr);
    }
    size_t size() const { return all.size(); }
    void read(uint64_t *values) const {
        for (const auto &[scalar, vector] : all) *values++ = scalar ? scalar->total() : vector->total();
    }

  private:
    std::vector<std::pair<const statistics::ScalarInfo *, const statistics::VectorInfo *>> all;
};

} // namespace gem5::skipstone

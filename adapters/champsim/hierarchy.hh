// Functional warming of caches, TLBs and the page walker. Each access is done with at once, through every level that it
// reaches, and the modules are told of it by their own hooks.
#pragma once

#include <deque>
#include <stdexcept>
#include <typeinfo>
#include <vector>

#include "environment.h"
#include "vmem.h"

namespace skipstone {

using champsim::address;
using Time = champsim::chrono::clock::time_point;

// A module has no name but that of its type, in which "3lru" stands for the class `lru`.
template <class Module> bool is_only(const Module &module, const std::string &name) {
    return std::string{typeid(module).name()}.find("IJ" + std::to_string(name.size()) + name + "EE") != std::string::npos;
}

class Hierarchy {
  public:
    // A cache or a TLB. Below the last is the walker, or else the memory.
    struct Level {
        CACHE &cache;
        Level *lower = nullptr, *tlb = nullptr;
        PageTableWalker *walker = nullptr;
        // By access type, a bit for each that its prefetcher sees.
        unsigned trains = 0;
        // By set, the block that was used last.
        std::vector<CACHE::BLOCK *> latest{};
        bool is_prefetching = false;
        // Another hit on that block would tell its modules nothing.
        bool ignores_repeats = false;
    };

    explicit Hierarchy(champsim::environment &machine) : memory(machine.dram_view()) {
        for (CACHE &cache : machine.cache_view()) levels.push_back({cache});
        for (Level &level : levels) {
            CACHE &cache = level.cache;
            level.lower = behind(cache.lower_level), level.tlb = behind(cache.lower_translate);
            for (PageTableWalker &each : machine.ptw_view())
                if (has(each.upper_levels, cache.lower_level)) level.walker = &each, pages = each.vmem;
            for (const access_type type : cache.pref_activate_mask) level.trains |= bit(type);
            level.ignores_repeats = is_only(*cache.repl_module_pimpl, "lru") && is_only(*cache.pref_module_pimpl, "no");
            for (size_t set = 0; set < cache.NUM_SET; set++) level.latest.push_back(&cache.block[set * cache.NUM_WAY]);
        }
        O3_CPU &cpu = machine.cpu_view().at(0);
        code = behind(cpu.L1I_bus.lower_level), data = behind(cpu.L1D_bus.lower_level);
        if (!code || !data || !code->tlb || !data->tlb || !pages)
            throw std::runtime_error("the core needs first-level caches with TLBs, and those a page walker");
    }

    // An `ip` of 0 says that the access is out of its context, so that no prefetcher may learn from it.
    void access(Level &first, access_type type, uint64_t where, uint64_t ip) {
        Request request{address{where}, address{where}, address{ip}, type};
        is_training = ip != 0;
        translate(first, request);
        CACHE::BLOCK &latest = *first.latest[set_of(first.cache, request.physical)];
        if (first.ignores_repeats && holds(first.cache, latest, request.physical)) latest.dirty |= type == access_type::WRITE;
        else look_up(first, request);
    }

    // Gives the page of this address its frame and its entries, so that no later use of it is a fault.
    void map(uint64_t where) {
        const champsim::page_number page{address{where}};
        for (size_t level = pages->pt_levels - 1; level > 0; level--) pages->get_pte_pa(0, page, level);
        pages->va_to_pa(0, page);
    }

    // A busy memory always holds writes back. So it gets the latest ones, until so many are waiting.
    void queue_writes(size_t wanted) {
        for (size_t count = waiting_writes(); count < wanted && !written.empty(); count++, written.pop_back()) {
            champsim::channel::request_type write;
            write.address = written.back(), write.type = access_type::WRITE, write.cpu = 0;
            write.response_requested = false;
            memory.queues.front()->WQ.push_back(write);
        }
        written.clear();
    }

    size_t waiting_writes() const {
        size_t count = memory.queues.front()->WQ.size();
        for (const DRAM_CHANNEL &channel : memory.channels)
            for (const auto &entry : channel.WQ) count += entry.has_value();
        return count;
    }

    Level *code, *data;
    // What the modules see of the present instruction.
    Time now{};
    uint64_t instruction = 0;

  private:
    static constexpr size_t MOST_WRITES = 1024;
    // A prefetcher that never runs out of lines is stopped after so many calls of its cycle hook.
    static constexpr unsigned MOST_CYCLES = 32;

    struct Request {
        address physical, virtual_address, ip;
        access_type type;
        uint32_t metadata = 0;
        bool is_own_prefetch = false, skips_fill = false;
    };
    // Of a TLB, `data` is the frame.
    struct Answer {
        address data;
        uint32_t metadata;
    };

    static unsigned bit(access_type type) { return 1u << static_cast<unsigned>(type); }
    static bool has(const std::vector<champsim::channel *> &all, const champsim::channel *one) {
        return std::find(all.begin(), all.end(), one) != all.end();
    }
    static uint64_t number(address where) { return where.to<uint64_t>(); }
    static uint64_t line(const CACHE &cache, address where) { return number(where) >> static_cast<unsigned>(cache.OFFSET_BITS); }
    static size_t set_of(const CACHE &cache, address where) { return line(cache, where) & (cache.NUM_SET - 1); }
    static bool holds(const CACHE &cache, const CACHE::BLOCK &block, address where) {
        return line(cache, block.address) == line(cache, where) && block.valid;
    }

    // The address of a request or a block in the form that this cache's modules take.
    static address shown(const CACHE &cache, address physical, address virtual_address) {
        const address whole = cache.virtual_prefetch ? virtual_address : physical;
        return cache.match_offset_bits ? whole : address{line(cache, whole) << static_cast<unsigned>(cache.OFFSET_BITS)};
    }

    Level *behind(const champsim::channel *channel) {
        for (Level &level : levels)
            if (has(level.cache.upper_levels, channel)) return &level;
        return nullptr;
    }

    // Most translations are of the page that is already the most recent of its set, and need not be told.
    void translate(const Level &level, Request &request) {
        const address wanted = request.virtual_address;
        const CACHE::BLOCK &latest = *level.tlb->latest[set_of(level.tlb->cache, wanted)];
        const address frame = holds(level.tlb->cache, latest, wanted)
                                  ? latest.data
                                  : look_up(*level.tlb, {wanted, wanted, request.ip, access_type::LOAD}).data;
        const uint64_t offset = PAGE_SIZE - 1;
        request.physical = address{(number(frame) & ~offset) | (number(wanted) & offset)};
    }

    Answer look_up(Level &level, const Request &request) {
        CACHE &cache = level.cache;
        const size_t set = set_of(cache, request.physical);
        CACHE::BLOCK *const ways = &cache.block[set * cache.NUM_WAY], *const end = ways + cache.NUM_WAY;
        const auto is_wanted = [&](const CACHE::BLOCK &each) { return holds(cache, each, request.physical); };
        CACHE::BLOCK *const block = is_wanted(*level.latest[set]) ? level.latest[set] : std::find_if(ways, end, is_wanted);
        const bool is_hit = block != end, is_useful = is_hit && block->prefetch && !request.is_own_prefetch;
        const bool trains = is_training && !request.is_own_prefetch && (level.trains & bit(request.type));
        const address where = shown(cache, request.physical, request.virtual_address);
        Answer answer{{}, request.metadata};
        cache.current_time = now;
        if (trains)
            answer.metadata = cache.impl_prefetcher_cache_operate(where, request.ip, is_hit, is_useful, request.type, request.metadata);
        cache.impl_update_replacement_state(0, long(set), block - ways, where, request.ip, {}, request.type, is_hit);
        if (is_hit) {
            block->dirty |= request.type == access_type::WRITE, block->prefetch &= !is_useful;
            answer.data = block->data, level.latest[set] = block;
        } else {
            answer = ask_below(level, request);
            if (!request.skips_fill) answer.metadata = fill(level, request, answer);
        }
        if (is_training && !request.is_own_prefetch && (trains || !is_hit)) prefetch(level);
        return answer;
    }

    Answer ask_below(const Level &level, Request request) {
        if (request.type == access_type::WRITE) {
            // A write-back brings its whole line, but a store must fetch it.
            if (!level.cache.match_offset_bits) return {{}, request.metadata};
            request.type = access_type::RFO;
        }
        request.is_own_prefetch = request.skips_fill = false;
        if (level.lower) return look_up(*level.lower, request);
        return {level.walker ? walk(*level.walker, request) : address{}, request.metadata};
    }

    // Returns the metadata that the prefetcher passes on.
    uint32_t fill(Level &level, const Request &request, Answer answer) {
        CACHE &cache = level.cache;
        const size_t set = set_of(cache, request.physical);
        CACHE::BLOCK *const ways = &cache.block[set * cache.NUM_WAY], *const end = ways + cache.NUM_WAY;
        CACHE::BLOCK *block = std::find_if(ways, end, [](const CACHE::BLOCK &each) { return !each.valid; });
        if (block == end) block = ways + cache.impl_find_victim(0, instruction, long(set), ways, request.ip, request.physical, request.type);
        // A policy bypasses the cache by choosing no way.
        const CACHE::BLOCK old = block == end ? CACHE::BLOCK{} : *block;
        const address where = shown(cache, request.physical, request.virtual_address);
        const address evicted = old.valid ? shown(cache, old.address, old.v_address) : address{};
        const bool is_prefetch = request.type == access_type::PREFETCH, is_write = request.type == access_type::WRITE;
        const uint32_t metadata = cache.impl_prefetcher_cache_fill(where, long(set), block - ways, is_prefetch, evicted, answer.metadata);
        cache.impl_replacement_cache_fill(0, long(set), block - ways, where, request.ip, evicted, request.type);
        if (block != end) {
            *block = {true, request.is_own_prefetch, is_write, request.physical, request.virtual_address, answer.data, metadata};
            level.latest[set] = block;
        }
        if (old.valid && old.dirty) write_back(level, old);
        return metadata;
    }

    void write_back(const Level &level, const CACHE::BLOCK &block) {
        if (level.lower) return void(look_up(*level.lower, {block.address, {}, {}, access_type::WRITE, block.pf_metadata}));
        if (written.size() == MOST_WRITES) written.pop_front();
        written.push_back(block.address);
    }

    // Cycles pass for this prefetcher until it asks for nothing more.
    void prefetch(Level &level) {
        CACHE &cache = level.cache;
        // The walk for one of its prefetches may lead back here.
        if (std::exchange(level.is_prefetching, true)) return;
        for (unsigned cycle = 0; cycle < MOST_CYCLES; cycle++) {
            cache.impl_prefetcher_cycle_operate();
            if (cache.internal_PQ.empty()) break;
            for (size_t count = cache.internal_PQ.size(); count != 0; count--) {
                const auto &asked = cache.internal_PQ.front();
                Request request{asked.address, asked.v_address, {}, access_type::PREFETCH, asked.pf_metadata, true, asked.skip_fill};
                if (!asked.is_translated && level.tlb) translate(level, request);
                cache.internal_PQ.pop_front();
                look_up(level, request);
            }
        }
        level.is_prefetching = false;
    }

    // The walker takes each step itself, and we take the read that it queues for it.
    address walk(PageTableWalker &walker, const Request &request) {
        const champsim::page_number page{request.physical};
        Level *const below = behind(walker.lower_level);
        champsim::channel::request_type miss;
        miss.address = request.physical, miss.v_address = request.virtual_address, miss.cpu = 0;
        miss.response_requested = false;
        for (auto step = walker.handle_read(miss, nullptr); step; step = walker.handle_fill(*step)) {
            walker.lower_level->RQ.pop_back();
            if (below) look_up(*below, {step->address, step->v_address, {}, access_type::TRANSLATION});
            if (step->translation_level == 0) break;
            step->data = champsim::waitable{walker.vmem->get_pte_pa(0, page, step->translation_level).first};
        }
        return address{walker.vmem->va_to_pa(0, page).first};
    }

    MEMORY_CONTROLLER &memory;
    VirtualMemory *pages = nullptr;
    std::deque<Level> levels;
    std::deque<address> written;
    bool is_training = true;
};

} // namespace skipstone

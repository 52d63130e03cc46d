// A C++ host: how much faster is a loop with a larger L1? Both machines measure the same units.
//
//     c++ compare.cpp $(pkg-config --cflags --libs skipstone)
#include <cstdio>
#include <skipstone.hpp>

static sks_op op(uint64_t pc, sks_kind kind) {
    sks_op made{};
    made.pc = pc;
    made.kind = kind;
    made.length = 4;
    return made;
}

// Chases pointers through a 64 KB table. The block is described once, and then executed by its id.
// Every order here is for an even number of instructions, so none ends inside the block.
static void run_program(skipstone::Study &study, uint64_t iterations) {
    sks_host host{};
    host.size = sizeof host;
    host.passes_ops = 1;
    sks_order order = study.start(host);
    sks_op loop[] = {op(0x1000, SKS_KIND_LOAD), op(0x1004, SKS_KIND_BRANCH)};
    loop[0].size = 8;
    loop[0].sources[0] = loop[0].destinations[0] = 1;
    uint32_t block = study.register_block(loop, 2), random = 1;
    for (uint64_t ran = 0; order.instructions != 0; order = study.next(ran))
        for (ran = 0; ran < order.instructions && iterations != 0; ran += 2) {
            random = random * 1664525 + 1013904223;
            uint64_t address = 0x100000 + 8 * (random >> 19);
            study.execute(&block, 1, &address, 1, --iterations ? 0x1000 : 0x1008);
        }
}

static skipstone::Estimate estimate_with(const char *l1d_size) {
    skipstone::Config config;
    config.set("sampling.units", "200");
    config.set("l1d.size", l1d_size);
    skipstone::Study study(config);
    run_program(study, 1000000);

    skipstone::Estimate estimate = study.take_estimate();
    sks_summary summary = estimate.get_summary();
    std::printf("%s: CPI %.3f\n", l1d_size, summary.cpi.value);
    for (size_t i = 0; i < summary.warnings; i++)
        std::printf("warning: %s\n", estimate.get_warning(i).c_str());
    return estimate;
}

int main() {
    try {
        skipstone::Estimate baseline = estimate_with("16K");
        sks_figure speedup = estimate_with("32K").get_speedup(baseline);
        std::printf("speed-up %.3f, interval %.3f to %.3f\n", speedup.value, speedup.low,
                    speedup.high);
    } catch (const skipstone::Error &error) {
        std::fprintf(stderr, "compare: %s\n", error.what());
        return 1;
    }
}

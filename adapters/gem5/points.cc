#include "points.hh"

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "sim/system.hh"
#include "visit.hh"

namespace gem5::skipstone {
namespace {

// Workers take turns at shares of the points, so that the first points are the first to be done.
constexpr unsigned SHARES_PER_JOB = 16;

void send(FILE *pipe, const std::vector<Record> &records) {
    const auto sendCount = [pipe](size_t count) { fwrite(&count, sizeof count, 1, pipe); };
    sendCount(records.size());
    for (const Record &record : records)
        for (const auto *list : {&record.path, &record.readings})
            sendCount(list->size()), fwrite(list->data(), sizeof(uint64_t), list->size(), pipe);
    fflush(pipe);
}

// Returns false if the sender ended first.
bool receive(FILE *pipe, std::deque<Record> &records) {
    size_t count = 0, length = 0;
    if (fread(&count, sizeof count, 1, pipe) != 1) return false;
    for (; count != 0; count--) {
        Record record;
        for (auto *list : {&record.path, &record.readings}) {
            if (fread(&length, sizeof length, 1, pipe) != 1) return false;
            list->resize(length);
            if (fread(list->data(), sizeof(uint64_t), length, pipe) != length) return false;
        }
        records.push_back(std::move(record));
    }
    return true;
}

// A process that runs `work`, which writes to a pipe and never returns.
class Child {
  public:
    explicit Child(const std::function<void(FILE *)> &work) {
        int ends[2];
        std::cout.flush(), fflush(nullptr);
        fatal_if(::pipe(ends) != 0 || (id = fork()) < 0, "skipstone: cannot start a process: %s", strerror(errno));
        close(ends[id != 0]);
        pipe = fdopen(ends[id == 0], id == 0 ? "w" : "r");
        if (id == 0) signal(SIGINT, SIG_DFL), work(pipe), _exit(0);
    }
    Child(const Child &) = delete;
    ~Child() { kill(id, SIGKILL), waitpid(id, nullptr, 0), fclose(pipe); }

    FILE *pipe;

  private:
    pid_t id = -1;
};

// Answers a study's orders from the record of each point.
struct Host {
    sks_study *study;
    size_t counters;
    std::function<Record(const sks_point &, const std::vector<sks_op> &)> recorder;
    const sks_point *unrecorded = nullptr;
    std::vector<sks_op> replay{};
    Record record{};
    size_t ran = 0, read = 0;

    // The first order or report says that the replay is complete.
    static Host &recorded(void *user) {
        Host &host = *static_cast<Host *>(user);
        if (const sks_point *point = std::exchange(host.unrecorded, nullptr))
            host.record = host.recorder(*point, host.replay), host.replay.clear(), host.ran = host.read = 0;
        return host;
    }

    static uint64_t run(void *user, const sks_order *order) {
        Host &host = recorded(user);
        std::vector<sks_op> ops(std::min<size_t>(order->instructions, host.record.path.size() - host.ran));
        for (sks_op &op : ops) op.pc = host.record.path[host.ran++], op.kind = SKS_KIND_NOP, op.length = 1;
        sks_study_retire(host.study, ops.data(), ops.size());
        return ops.size();
    }

    static uint64_t report(void *user, uint64_t *values) {
        Host &host = recorded(user);
        auto &readings = host.record.readings;
        readings.resize(std::max(readings.size(), host.read += 1 + host.counters));
        const uint64_t *cycles = &readings[host.read - 1 - host.counters];
        return std::copy_n(cycles + 1, host.counters, values), *cycles;
    }
};

const InstructionSet &named(const std::string &name) {
    fatal_if(!instructionSets().count(name), "skipstone: this gem5 cannot run points for %s", name);
    return instructionSets().at(name);
}

} // namespace

Points::Points(const Params &params) : SEWorkload(params, 12), instructionSet(named(params.instruction_set)) {}

loader::Arch Points::getArch() const { return instructionSet.arch; }

void Points::startup() { system->threads[0]->suspend(); }

void Points::syscall(ThreadContext *) { visit->takeSystemCall(); }

std::string Points::conduct(const std::vector<std::string> &more, const Recorder &recorder) {
    Host state{nullptr, counters.size(), recorder};
    sks_config *config = nullptr;
    fatal_if(sks_config_new(SKS_VERSION, &config) || sks_study_new(config, &state.study), "skipstone: cannot make a study");
    sks_config_free(config);
    for (const auto *settings : {&params().settings, &more})
        for (const std::string &setting : *settings) sks_study_set(state.study, setting.c_str());
    sks_host host{};
    host.size = sizeof host, host.passes_ops = 1, host.user = &state, host.run = Host::run, host.report = Host::report;
    host.counters = counters.names.data(), host.instruction_set = params().instruction_set.c_str();
    host.enter = [](void *user, const sks_point *point) { static_cast<Host *>(user)->unrecorded = point; };
    host.replay = [](void *user, const sks_op *ops, size_t count) {
        auto &replay = static_cast<Host *>(user)->replay;
        replay.insert(replay.end(), ops, ops + count);
    };
    sks_estimate *estimate = nullptr;
    if (sks_study_run(state.study, &host) || sks_study_take_estimate(state.study, &estimate)) {
        // `fatal` would print a backtrace, which says nothing of bad input.
        std::cerr << "skipstone: " << sks_study_error(state.study) << std::endl;
        _exit(1);
    }
    const char *text = "there is no estimate; give the shards' files to `skipstone merge`\n";
    sks_estimate_get_text(estimate, &text);
    const std::string copy = text;
    return sks_estimate_free(estimate), sks_study_free(state.study), copy;
}

// A point that makes gem5 panic has an empty record, and so counts as strayed.
Record Points::visitInChild(const sks_point &point, const std::vector<sks_op> &replay) {
    const Child child([&](FILE *pipe) {
        Logger::setLevel(Logger::FATAL); // or each process would warn anew
        signal(SIGABRT, [](int) { _exit(1); });
        Visit only(*system->threads[0], instructionSet, counters, point);
        visit = &only;
        send(pipe, {only.run(replay, params().refresh)});
    });
    std::deque<Record> records;
    return receive(child.pipe, records) ? std::move(records[0]) : Record{};
}

void Points::work(unsigned job, FILE *pipe) {
    const Params &p = params();
    const unsigned shares = SHARES_PER_JOB * p.jobs;
    bool isPlaced = false;
    signal(SIGPIPE, SIG_DFL);
    for (unsigned share = job; share < shares; share += p.jobs) {
        std::vector<Record> records;
        const std::string shard = csprintf("shard=%u/%u", p.shard * shares + share, std::max(p.shards, 1u) * shares);
        conduct({shard, "sampling.error=0"}, [&](auto &point, auto &replay) {
            if (!std::exchange(isPlaced, true)) placePages(*system->threads[0], point);
            return records.emplace_back(visitInChild(point, replay));
        });
        send(pipe, records);
    }
}

std::string Points::measure() {
    const Params &p = params();
    std::vector<std::string> own = {"points.replay=none", "json=" + p.json};
    if (p.shards != 0) own.push_back(csprintf("shard=%u/%u", p.shard, p.shards));
    counters.find(p.counters);
    std::deque<Child> workers;
    std::deque<Record> records;
    size_t share = 0;
    return conduct(own, [&](auto &, auto &) {
        // They start only now that the study has accepted the file.
        while (workers.size() < p.jobs) workers.emplace_back([&, job = workers.size()](FILE *pipe) { work(job, pipe); });
        while (records.empty()) {
            if (receive(workers[share++ % p.jobs].pipe, records)) continue;
            std::cerr << "skipstone: a worker has failed" << std::endl;
            workers.clear(), _exit(1);
        }
        const Record first = std::move(records.front());
        return records.pop_front(), first;
    });
}

} // namespace gem5::skipstone

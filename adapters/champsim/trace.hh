// A trace's records by their number. Another thread unpacks the next ones meanwhile.
#pragma once

#include <algorithm>
#include <deque>
#include <fstream>
#include <functional>
#include <future>
#include <stdexcept>
#include <string>
#include <vector>

#include "inf_stream.h"

namespace skipstone {

template <class Record> class Trace {
  public:
    // The name tells the compression, as it does for ChampSim.
    explicit Trace(const std::string &name) {
        namespace tags = champsim::decomp_tags;
        const auto ends = [&name](const std::string &end) {
            return name.size() >= end.size() && std::equal(end.rbegin(), end.rend(), name.rbegin());
        };
        read = ends("xz")    ? reader<champsim::inf_istream<tags::lzma_tag_t<>>>(name)
               : ends("gz")  ? reader<champsim::inf_istream<tags::gzip_tag_t<>>>(name)
               : ends("bz2") ? reader<champsim::inf_istream<tags::bzip2_tag_t>>(name)
                             : reader<std::ifstream>(name);
        read_ahead();
        const auto is_odd = [](const Record &each) { return each.ip == 0 || (each.is_branch | each.branch_taken) > 1; };
        if (!at(0) || 8 * size_t(std::count_if(chunks[0].begin(), chunks[0].end(), is_odd)) > chunks[0].size())
            throw std::runtime_error(name + " does not hold records that this ChampSim reads. `skipstone record -o "
                                            "NAME.champsimtrace.xz FILE` converts other traces; CloudSuite's need -c");
    }

    // One that is all in memory, and so starts no thread.
    explicit Trace(const std::vector<Record> &records) {
        for (size_t start = 0; start < records.size(); start += CHUNK)
            chunks.emplace_back(&records[start], records.data() + std::min(start + CHUNK, records.size()));
    }

    // Null beyond the end. The records up to the end of its chunk follow it in memory.
    const Record *at(uint64_t number) {
        const uint64_t chunk = number / CHUNK - dropped;
        while (chunk >= chunks.size() && coming.valid()) {
            if (chunks.emplace_back(coming.get()).size() == CHUNK) read_ahead();
        }
        return chunk < chunks.size() && number % CHUNK < chunks[chunk].size() ? &chunks[chunk][number % CHUNK] : nullptr;
    }

    // Gives `visit` stretches of records, each with its count and the address after it. Returns how many there were.
    template <class Visit> uint64_t visit(uint64_t first, uint64_t count, Visit visit) {
        uint64_t done = 0;
        for (const Record *records; done < count && (records = at(first + done));) {
            const uint64_t number = first + done;
            const uint64_t some = std::min(count - done, chunks[number / CHUNK - dropped].size() - number % CHUNK);
            const Record *next = at(number + some);
            visit(records, some, next ? uint64_t{next->ip} : 0);
            done += some;
        }
        return done;
    }

    void forget_before(uint64_t number) {
        for (; dropped < number / CHUNK && !chunks.empty(); dropped++) spare = std::move(chunks.front()), chunks.pop_front();
    }

    static constexpr uint64_t CHUNK = 1 << 14;

  private:
    using Reader = std::function<std::vector<Record>(std::vector<Record>)>;

    template <class Stream> static Reader reader(const std::string &name) {
        return [name, stream = std::make_shared<Stream>(name)](std::vector<Record> records) {
            records.resize(CHUNK);
            stream->read(reinterpret_cast<char *>(records.data()), CHUNK * sizeof(Record));
            const auto bytes = static_cast<size_t>(stream->gcount());
            if (bytes % sizeof(Record) != 0) throw std::runtime_error(name + " is cut short: it ends inside a record");
            records.resize(bytes / sizeof(Record));
            return records;
        };
    }

    void read_ahead() { coming = std::async(std::launch::async, read, std::move(spare)); }

    Reader read;
    std::future<std::vector<Record>> coming;
    std::deque<std::vector<Record>> chunks;
    // The room of the last chunk that was dropped.
    std::vector<Record> spare;
    uint64_t dropped = 0;
};

} // namespace skipstone

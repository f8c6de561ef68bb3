// Plans and decoding. The counts are those of docs/codes.md, which a search by brute force gave.

#include <algorithm>
#include <atomic>
#include <bit>
#include <climits>
#include <thread>

#include "support.h"

namespace {

// Recovers as an OSD does, from just the shards that the plugin asks for. Returns how many those
// are, or -1 if it refuses.
int recover(const ErasureCodeRef& code, const Chunks& chunks, const Shards& lost) {
    ceph::Reads reads;
    Chunks rebuilt;
    const Shards left = all_but(code, lost);
    if (const int status = code->minimum_to_decode(lost, left, &reads); status != 0) {
        CHECK(status == -EIO);
        CHECK(code->decode(lost, only(left, chunks), &rebuilt, 0) == -EIO);
        CHECK(rebuilt.empty());
        return -1;
    }
    Shards fetched;
    for (const auto& entry : reads) fetched.insert(entry.first);
    CHECK(std::ranges::includes(left, fetched));
    CHECK(code->decode(lost, only(fetched, chunks), &rebuilt, 0) == 0);
    CHECK(bytes_of(rebuilt) == bytes_of(only(lost, chunks)));
    return static_cast<int>(fetched.size());
}

// Of all ways to lose that many nodes of two rows, how many are survived.
int survived(const std::string& spec, int losses) {
    const auto code = open_code(spec);
    const std::string stripe = noise(code->get_data_chunk_count() * 33);
    const Chunks chunks = encoded(code, stripe);
    int count = 0;
    for (unsigned nodes = 0; nodes < 1U << (code->get_chunk_count() / 2); ++nodes) {
        if (std::popcount(nodes) != losses) continue;
        Shards lost = all_but(code);
        std::erase_if(lost, [&](int shard) { return (nodes >> (shard / 2) & 1) == 0; });

        bufferlist joined;
        const int status = code->decode_concat(only(all_but(code, lost), chunks), &joined);
        const bool is_survived = recover(code, chunks, lost) > 0;
        CHECK(status == (is_survived ? 0 : -EIO));
        CHECK(joined.to_str() == (is_survived ? stripe : ""));
        count += is_survived ? 1 : 0;
    }
    return count;
}

// In a binary code, the size of the smallest set of other chunks whose XOR is this one.
int fewest_to_xor(const Chunks& chunks, int lost) {
    std::vector<uint64_t> sums = {0};  // Bit i of an index says whether the i-th other is in it.
    uint64_t target = 0;
    for (const auto& [shard, chunk] : chunks) {
        uint64_t word = 0;
        chunk.begin().copy(sizeof word, reinterpret_cast<char*>(&word));
        if (shard == lost) {
            target = word;
            continue;
        }
        for (size_t i = 0, count = sums.size(); i < count; ++i) sums.push_back(sums[i] ^ word);
    }
    int fewest = INT_MAX;
    for (size_t set = 0; set < sums.size(); ++set) {
        if (sums[set] == target) fewest = std::min(fewest, std::popcount(set));
    }
    return fewest;
}

}  // namespace

TEST_CASE("a loss is decoded exactly when the code survives it") {
    CHECK(survived("grid:x=3,y=3", 3) == 84);
    CHECK(survived("grid:x=3,y=3", 4) == 45);
    CHECK(survived("grid:x=4,y=4", 4) == 1200);
    CHECK(survived("spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20", 5) == 126);
    CHECK(survived("grassmann:q=2,b=2,dim=3", 5) == 21);
}

TEST_CASE("any one shard is rebuilt from the fewest others") {
    const std::map<std::string, int> fewest = {
        {"grid:x=3,y=3", 2},       {"grid:x=4,y=4", 3}, {"clique:v=6", 4},     {"rs:k=11,m=5", 11},
        {"rs:k=4,m=3,q=65536", 4}, {"rs:k=1,m=2", 1},   {"rs:k=120,m=7", 120},
    };
    for (const auto& entry : fewest) {
        CAPTURE(entry.first);
        const auto code = open_code(entry.first);
        const Chunks chunks = encoded(code, noise(1000));
        for (const int shard : all_but(code)) CHECK(recover(code, chunks, {shard}) == entry.second);
    }
}

TEST_CASE("a node of a deep hub is rebuilt from just the rows that its hubs hold") {
    struct Shape {
        int k, m, b, base, classmates;
    };
    for (const auto [k, m, b, base, classmates] :
         {Shape{4, 2, 8, 2, 0}, Shape{6, 2, 4, 2, 1}, Shape{9, 3, 9, 3, 1}, Shape{1, 5, 8, 2, 0}}) {
        std::ostringstream spec;
        spec << "hub:k=" << k << ",m=" << m << ",b=" << b;
        CAPTURE(spec.str());
        const auto code = open_code(spec.str());
        const Chunks chunks = encoded(code, noise(code->get_data_chunk_count() * 33));
        const auto shards_of = [&, rows = b](int first, int end) {
            Shards shards = all_but(code);
            std::erase_if(shards, [&](int it) { return it / rows < first || it / rows >= end; });
            return shards;
        };
        // This is the formula of docs/constructions.md.
        const int reads = (k + base - 1 + classmates * (base - 1)) * b / base;
        for (int node = 0; node < k + m; ++node) {
            CHECK(recover(code, chunks, shards_of(node, node + 1)) == reads);
        }
        CHECK(recover(code, chunks, shards_of(0, m)) == k * b);
        CHECK(recover(code, chunks, shards_of(0, m + 1)) == -1);
    }
}

TEST_CASE("plans are for the fewest reads, even where fewer nodes would do") {
    for (const std::string spec : {"dual-parallel:q=2,b=2,dim=5", "grassmann:q=2,b=2,dim=3",
                                   "spread:q=2,b=2,dim=6,keep=2+3+8+10+14+15+16+18+20"}) {
        CAPTURE(spec);
        const auto code = open_code(spec);
        const Chunks chunks = encoded(code, noise(code->get_data_chunk_count() * 8));
        for (const int shard : all_but(code)) {
            CHECK(recover(code, chunks, {shard}) == fewest_to_xor(chunks, shard));
        }
    }
}

TEST_CASE("a shard that is only moving is read where it is") {
    const auto code = open_code("grid:x=3,y=3");
    ceph::Reads reads;
    CHECK(code->minimum_to_decode({7}, all_but(code, {2}), &reads) == 0);
    CHECK(reads == ceph::Reads{{7, {{0, 1}}}});

    Shards shards;
    CHECK(code->minimum_to_decode_with_cost({0}, {{2, 1}, {4, 1}, {9, 1}}, &shards) == 0);
    CHECK(shards == Shards{2, 4});
}

TEST_CASE("a shard that is always zero still has Ceph read one other") {
    const auto code = open_code("custom:q=2,b=2,rows=1+0+1+0+1+1/0+1+1+0+0+1");
    CHECK(recover(code, encoded(code, noise(100)), {3}) == 1);
}

TEST_CASE("threads share one code through more losses than it keeps plans for") {
    const auto code = open_code("grid:x=4,y=4");
    const Chunks chunks = encoded(code, noise(22 * 64));
    std::atomic<int> recovered = 0;
    std::vector<std::jthread> threads;
    for (unsigned seed = 0; seed < 4; ++seed) {
        threads.emplace_back([&, seed] {
            std::mt19937 dice(seed / 2);
            const auto any = [&] { return static_cast<int>(dice() % 32); };
            for (int i = 0; i < 400; ++i) {
                if (recover(code, chunks, {any(), any(), any()}) > 0) ++recovered;
            }
        });
    }
    threads.clear();
    CHECK(recovered == 4 * 400);
}

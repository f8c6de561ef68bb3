// What each shard holds is promised for ever. The expected bytes are worked out here, from the
// frozen generator matrices and from docs/format.md.

#include <fstream>

#include "support.h"

namespace {

struct Frozen {
    std::string spec;
    std::string fingerprint;
    std::vector<std::vector<unsigned>> generator;

    bool has(const char* text) const { return (spec + ",").find(text) != std::string::npos; }
    // These are the fields in which an entry multiplies each byte as itself.
    bool is_bytewise() const { return !has("q=") || has("q=2,") || has("q=256,"); }
};

std::vector<Frozen> frozen_codes() {
    std::vector<Frozen> codes;
    for (const std::string name :
         {"/vectors.txt", "/vectors-high-rate.txt", "/vectors-deep-hub.txt"}) {
        std::ifstream file(FROZEN_FOLDER + name);
        for (std::string spec, fingerprint, hash, rows;
             file >> spec >> fingerprint >> hash >> rows;) {
            Frozen& code = codes.emplace_back(Frozen{spec, fingerprint, {{}}});
            std::istringstream entries(rows);
            for (unsigned entry = 0; entries >> entry;) {
                code.generator.back().push_back(entry);
                if (entries.get() == '/') code.generator.emplace_back();
            }
        }
    }
    return codes;
}

char product(unsigned factor, char byte) {
    unsigned sum = 0;
    for (unsigned power = static_cast<unsigned char>(byte); factor != 0; factor >>= 1) {
        if ((factor & 1) != 0) sum ^= power;
        power = (power << 1) ^ (power >= 0x80 ? 0x11D : 0);
    }
    return static_cast<char>(sum);
}

}  // namespace

TEST_CASE("shard s holds column s of the generator, over the stripe cut in order") {
    constexpr size_t CHUNK = 70;
    int tested = 0;
    for (const Frozen& frozen : frozen_codes()) {
        const size_t data = frozen.generator.size();
        const size_t shards = frozen.generator.front().size();
        if (!frozen.is_bytewise() || shards > 127) continue;
        CAPTURE(frozen.spec);
        const auto code = open_code(frozen.spec);
        CHECK(code->get_profile().at("fingerprint") == frozen.fingerprint);
        CHECK(code->get_data_chunk_count() == data);
        CHECK(code->get_coding_chunk_count() == shards - data);

        const std::string stripe = noise(data * CHUNK);
        std::map<int, std::string> expected;
        for (size_t shard = 0; shard < shards; ++shard) {
            std::string& chunk = expected[static_cast<int>(shard)] = std::string(CHUNK, 0);
            for (size_t at = 0; at < stripe.size(); ++at) {
                chunk[at % CHUNK] ^= product(frozen.generator[at / CHUNK][shard], stripe[at]);
            }
        }
        CHECK(bytes_of(encoded(code, stripe)) == expected);
        for (size_t i = 0; i < data; ++i) {
            CHECK(expected.at(code->get_chunk_mapping().at(i)) == stripe.substr(i * CHUNK, CHUNK));
        }
        ++tested;
    }
    CHECK(tested >= 45);
}

TEST_CASE("data that fills no more than one node is found through the mapping") {
    const auto code = open_code(SCATTERED);
    CHECK(code->get_chunk_mapping() == std::vector<ceph::MappedShard>{0, 1, 3, 5, 2, 4, 6, 7});
}

TEST_CASE("a chunk is the fewest whole granules that hold its share") {
    const auto grid = open_code("grid:x=4,y=4");
    CHECK(grid->get_chunk_size(22 * 4096) == 4096);
    CHECK(grid->get_chunk_size(22 * 4096 + 1) == 4097);
    CHECK(grid->get_chunk_size(0) == 1);
    CHECK(open_code("rs:k=4,m=3,q=65536")->get_chunk_size(4 * 4096 + 1) == 4098);

    const auto sliced = open_code("spread:q=8,b=2,dim=4,keep=0+1+2+9+30+64");
    CHECK(sliced->get_chunk_size(4 * 4096) == 6 * 768);
    CHECK(sliced->get_chunk_size(4 * 6 * 768) == 6 * 768);
}

TEST_CASE("a short stripe is padded with zeros at its end") {
    const auto code = open_code("rs:k=3,m=2");
    const auto data = bytes_of(only({0, 1, 2}, encoded(code, "abcd")));
    CHECK(data == std::map<int, std::string>{{0, "ab"}, {1, "cd"}, {2, std::string(2, 0)}});
}

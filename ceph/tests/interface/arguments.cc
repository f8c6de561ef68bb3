// Odd arguments give the right bytes or an error.

#include "support.h"

namespace {

bufferlist in_pieces(const std::string& bytes) {
    bufferlist pieces;
    for (size_t at = 0; at < bytes.size(); at += 37) {
        const std::string piece = bytes.substr(at, 37);
        pieces.push_back(ceph::bufferptr(piece.data(), static_cast<unsigned>(piece.size())));
    }
    return pieces;
}

struct Grid {
    ErasureCodeRef code = open_code("grid:x=3,y=3");
    std::string stripe = noise(1000);
    Chunks chunks = encoded(code, stripe);
    Chunks result;
    bufferlist joined;
    ceph::Reads reads;
};

}  // namespace

TEST_CASE_FIXTURE(Grid, "buffers may come in pieces") {
    CHECK(code->encode(all_but(code), in_pieces(stripe), &result) == 0);
    CHECK(bytes_of(result) == bytes_of(chunks));

    for (auto& entry : result) entry.second = in_pieces(entry.second.to_str());
    CHECK(code->decode_concat(only(all_but(code, {0, 5}), result), &joined) == 0);
    CHECK(joined.to_str() == stripe);
}

TEST_CASE_FIXTURE(Grid, "a stripe of any length comes back, with its padding") {
    for (const size_t size : {0U, 1U, 9U, 11U, 40961U}) {
        std::string bytes = noise(size);
        joined.clear();
        CHECK(code->decode_concat(only(all_but(code, {0}), encoded(code, bytes)), &joined) == 0);
        bytes.resize(size == 0 ? 10 : (size + 9) / 10 * 10);
        CHECK(joined.to_str() == bytes);
    }
}

TEST_CASE_FIXTURE(Grid, "encoding gives just the shards that are wanted") {
    CHECK(code->encode({1, 17}, buffer_of(stripe), &result) == 0);
    CHECK(bytes_of(result) == bytes_of(only({1, 17}, chunks)));
}

TEST_CASE_FIXTURE(Grid, "encoding chunks needs all of the data") {
    const auto& order = code->get_chunk_mapping();
    result = only({order.begin(), order.begin() + 10}, chunks);
    CHECK(code->encode_chunks(all_but(code), &result) == 0);
    CHECK(bytes_of(result) == bytes_of(chunks));

    result[0] = buffer_of("short");
    CHECK(code->encode_chunks(all_but(code), &result) == -EINVAL);
    result.erase(0);
    CHECK(code->encode_chunks(all_but(code), &result) == -EINVAL);
}

TEST_CASE_FIXTURE(Grid, "a shard that does not exist is refused") {
    for (const int shard : {-1, 18, 1 << 30}) {
        CHECK(code->minimum_to_decode({shard}, all_but(code), &reads) == -EINVAL);
        CHECK(code->minimum_to_decode({0}, {0, shard}, &reads) == -EINVAL);
        CHECK(code->encode({shard}, buffer_of(stripe), &result) == -EINVAL);
        CHECK(code->decode({shard}, chunks, &result, 100) == -EINVAL);
        CHECK(code->decode({0}, {{0, chunks[0]}, {shard, chunks[1]}}, &result, 100) == -EINVAL);
    }
    CHECK(reads.empty());
    CHECK(result.empty());
}

TEST_CASE_FIXTURE(Grid, "chunks that are not one stripe are refused") {
    CHECK(code->decode_concat({}, &joined) == -EIO);
    CHECK(code->decode({0}, {{2, {}}, {4, {}}}, &result, 0) == -EINVAL);
    chunks[3] = buffer_of("short");
    CHECK(code->decode_concat(chunks, &joined) == -EINVAL);
    CHECK(joined.length() == 0);
}

TEST_CASE_FIXTURE(Grid, "a chunk that is not whole granules is refused") {
    const auto wide = open_code("rs:k=2,m=1,q=65536");
    CHECK(wide->decode({0}, {{1, buffer_of("odd")}, {2, buffer_of("odd")}}, &result, 3) == -EINVAL);
}

TEST_CASE_FIXTURE(Grid, "empty sets and null results do no harm") {
    CHECK(code->minimum_to_decode({}, {}, &reads) == 0);
    CHECK(code->minimum_to_decode({0}, {}, &reads) == -EIO);
    CHECK(code->minimum_to_decode({0}, {0}, nullptr) == -EINVAL);
    CHECK(code->encode({0}, buffer_of(stripe), nullptr) == -EINVAL);
    CHECK(code->encode_chunks({0}, nullptr) == -EINVAL);
    CHECK(code->decode({0}, chunks, nullptr, 100) == -EINVAL);
    CHECK(code->decode_concat(chunks, nullptr) == -EINVAL);
}

TEST_CASE_FIXTURE(Grid, "a refused profile leaves the code as it was") {
    ceph::Profile bad = {{"code", std::string("rs:k=2,m=1\0,q=65536", 19)}};
    CHECK(code->init(bad, nullptr) == -EINVAL);
    bad = {{"code", "rs:k=2,m=1"}, {"crush-failure-domain", "host,rack"}};
    CHECK(code->init(bad, nullptr) == -EINVAL);
    CHECK(bytes_of(encoded(code, stripe)) == bytes_of(chunks));
}

// What the interface refuses, and that it says why.

#undef NDEBUG
#include <assert.h>
#include <string.h>
#include <subspace_ec.h>

static ssec_error error;

#define REFUSED(call, code, words) \
    assert((call) == (code) && error.status == (code) && strstr(error.message, words))

static void opening(void) {
    ssec_codec *codec = (ssec_codec *)&error;
    REFUSED(ssec_codec_open("spread:q=2,b=3,dim=4", 0, &codec, &error), SSEC_INVALID, "divide");
    assert(codec == NULL);
    REFUSED(ssec_codec_open("rs:k=300,m=1", 0, &codec, &error), SSEC_LIMIT, "256");
    REFUSED(ssec_codec_open("rs:k=2,m=1", 3, &codec, &error), SSEC_INVALID, "flags");
    REFUSED(ssec_codec_open("\xFF", 0, &codec, &error), SSEC_INVALID, "no such construction");
    REFUSED(ssec_codec_open(NULL, 0, &codec, &error), SSEC_NULL_POINTER, "spec");
    assert(ssec_codec_open("rs:k=2,m=1", 0, NULL, NULL) == SSEC_NULL_POINTER);
    assert(strcmp(ssec_status_message(-1), "unknown status") == 0);
    ssec_codec_free(NULL);
    ssec_plan_free(NULL);
}

static void buffers(const ssec_codec *codec) {
    uint8_t bytes[] = {1, 2, 4, 8, 7, 7};
    ssec_input data[] = {{bytes, 2}, {bytes + 2, 2}}, null[] = {{NULL, 2}, {NULL, 2}};
    ssec_input empty[] = {{NULL, 0}, {NULL, 0}}, huge[] = {{bytes, SIZE_MAX}, {bytes, SIZE_MAX}};
    ssec_output parity = {bytes + 4, 2}, shorter = {bytes + 4, 1}, overlapping = {bytes + 3, 2};
    ssec_output none = {NULL, 0};
    bool is_good = true;
    REFUSED(ssec_encode(NULL, data, 2, &parity, 1, &error), SSEC_NULL_POINTER, "codec");
    REFUSED(ssec_encode(codec, data, 2, NULL, 1, &error), SSEC_NULL_POINTER, "parity");
    REFUSED(ssec_encode(codec, null, 2, &parity, 1, &error), SSEC_NULL_POINTER, "data");
    REFUSED(ssec_encode(codec, huge, 2, &parity, 1, &error), SSEC_LIMIT, "data");
    REFUSED(ssec_encode(codec, data, 1, &parity, 1, &error), SSEC_BAD_BUFFERS, "expected 2");
    REFUSED(ssec_encode(codec, data, 2, &shorter, 1, &error), SSEC_BAD_BUFFERS, "not 2");
    REFUSED(ssec_encode(codec, data, 2, &overlapping, 1, &error), SSEC_BAD_BUFFERS, "overlaps");
    REFUSED(ssec_update(codec, (ssec_symbol){2, 0}, data[0], data[1], &parity, 1, &error),
            SSEC_BAD_SYMBOL, "parity, not data");
    REFUSED(ssec_verify(codec, data, 2, NULL, 0, &is_good, &error), SSEC_BAD_BUFFERS, "parity");
    assert(!is_good && bytes[4] == 7 && bytes[5] == 7);

    assert(ssec_encode(codec, empty, 2, &none, 1, NULL) == SSEC_OK);
    assert(ssec_encode(codec, data, 2, &parity, 1, NULL) == SSEC_OK);
    assert(bytes[4] == 5 && bytes[5] == 10);
    assert(ssec_verify(codec, data, 2, data, 1, &is_good, NULL) == SSEC_OK && !is_good);

    ssec_symbol symbols[3];
    REFUSED(ssec_codec_symbols(codec, symbols, 2, &error), SSEC_BAD_BUFFERS, "expected 3");
    REFUSED(ssec_codec_symbols(codec, NULL, 3, &error), SSEC_NULL_POINTER, "symbols");
    REFUSED(ssec_codec_shape(codec, NULL, &error), SSEC_NULL_POINTER, "shape");
}

// A plan outlives its codec.
static void plans(ssec_codec *codec) {
    ssec_symbol nodes[] = {{0, SSEC_ALL_ROWS}, {1, 0}, {3, 0}};
    ssec_request request = {.wanted = nodes, .wanted_count = 3};
    ssec_plan *plan;
    ssec_plan_info info;
    REFUSED(ssec_plan_new(codec, &request, &plan, &error), SSEC_BAD_SYMBOL, "no node 3");
    request.wanted_count = 2;
    REFUSED(ssec_plan_new(codec, &request, &plan, &error), SSEC_UNRECOVERABLE, "0.0, 1.0");
    REFUSED(ssec_plan_new(codec, NULL, &plan, &error), SSEC_NULL_POINTER, "request");
    REFUSED(ssec_plan_run(plan, NULL, 0, NULL, 0, &error), SSEC_NULL_POINTER, "plan");
    request = (ssec_request){nodes, 2, nodes, 1, NULL, 0, true};
    assert(ssec_plan_new(codec, &request, &plan, NULL) == SSEC_OK);
    ssec_codec_free(codec);

    assert(ssec_plan_describe(plan, &info, NULL) == SSEC_OK && info.is_minimal);
    assert(info.read_count == 2 && info.reads[0].node == 1 && info.reads[1].node == 2);
    uint8_t bytes[] = {4, 5, 0, 0};
    ssec_input reads[] = {{bytes, 1}, {bytes + 1, 1}};
    ssec_output writes[] = {{bytes + 2, 1}, {bytes + 3, 1}};
    assert(ssec_plan_run(plan, reads, 2, writes, 2, NULL) == SSEC_OK);
    assert(bytes[2] == 1 && bytes[3] == 4);
    ssec_plan_free(plan);
}

static size_t reads_for(const ssec_codec *codec, uint32_t goal) {
    ssec_symbol node = {0, SSEC_ALL_ROWS};
    ssec_request request = {.wanted = &node, .wanted_count = 1};
    ssec_plan *plan;
    ssec_plan_info info;
    REFUSED(ssec_plan_new_for_goal(codec, &request, 3, &plan, &error), SSEC_INVALID, "goal");
    assert(ssec_plan_new_for_goal(codec, &request, goal, &plan, NULL) == SSEC_OK);
    assert(ssec_plan_describe(plan, &info, NULL) == SSEC_OK);
    ssec_plan_free(plan);
    return info.read_count;
}

static void goals(void) {
    ssec_codec *codec;
    assert(ssec_codec_open("hub:k=10,m=4,b=4", 0, &codec, NULL) == SSEC_OK);
    assert(reads_for(codec, SSEC_OWN_GOAL) == 19 && reads_for(codec, SSEC_FEWEST_READS) == 19);
    assert(reads_for(codec, SSEC_FEWEST_HELPERS) == 40);
    ssec_codec_free(codec);
}

// Each node of 4+2 comes back from half of each of the other five, which is the cut-set bound.
static void deep_hub(void) {
    enum { ROWS = 8, NODES = 6, DATA = 4 * ROWS, ALL = NODES * ROWS, LEN = 5 };
    uint8_t stored[ALL][LEN], rebuilt[ROWS][LEN];
    ssec_input inputs[ALL];
    ssec_output outputs[ALL];
    ssec_codec *codec;
    REFUSED(ssec_codec_open("hub:k=4,m=2,b=7", 0, &codec, &error), SSEC_INVALID, "hub:k=4,m=2,b=8");
    assert(ssec_codec_open("hub:k=4,m=2,b=8", 0, &codec, NULL) == SSEC_OK);
    for (int at = 0; at < ALL * LEN; at++) stored[at / LEN][at % LEN] = (uint8_t)(at * at % 251);
    for (int at = 0; at < ALL; at++) {
        inputs[at] = (ssec_input){stored[at], LEN};
        outputs[at] = (ssec_output){stored[at], LEN};
    }
    assert(ssec_encode(codec, inputs, DATA, outputs + DATA, ALL - DATA, NULL) == SSEC_OK);

    for (int row = 0; row < ROWS; row++) outputs[row].bytes = rebuilt[row];
    for (size_t node = 0; node < NODES; node++) {
        ssec_symbol lost = {node, SSEC_ALL_ROWS};
        ssec_request request = {.wanted = &lost, .wanted_count = 1};
        ssec_plan *plan;
        ssec_plan_info info;
        assert(ssec_plan_new(codec, &request, &plan, NULL) == SSEC_OK);
        assert(ssec_plan_describe(plan, &info, NULL) == SSEC_OK);
        assert(info.read_count == (NODES - 1) * ROWS / 2);
        for (size_t at = 0; at < info.read_count; at++) {
            assert(info.reads[at].node != node);
            inputs[at].bytes = stored[info.reads[at].node * ROWS + info.reads[at].row];
        }
        assert(ssec_plan_run(plan, inputs, info.read_count, outputs, ROWS, NULL) == SSEC_OK);
        assert(memcmp(rebuilt, stored + node * ROWS, sizeof rebuilt) == 0);
        ssec_plan_free(plan);
    }
    ssec_codec_free(codec);
}

// A cache outlives its codec, and a plan outlives both its place in the cache and the cache.
static void caching(void) {
    ssec_codec *codec;
    ssec_plan_cache *cache;
    ssec_plan *first, *again, *other;
    ssec_plan_info info;
    ssec_symbol nodes[] = {{0, SSEC_ALL_ROWS}, {1, SSEC_ALL_ROWS}, {14, 0}};
    ssec_request request = {.wanted = nodes, .wanted_count = 2};
    REFUSED(ssec_plan_cache_new(NULL, 1, &cache, &error), SSEC_NULL_POINTER, "codec");
    REFUSED(ssec_plan_cache_get(cache, &request, 0, &first, &error), SSEC_NULL_POINTER, "cache");
    assert(ssec_codec_open("hub:k=10,m=4,b=4", 0, &codec, NULL) == SSEC_OK);
    assert(ssec_plan_cache_new(codec, 1, &cache, NULL) == SSEC_OK);
    ssec_codec_free(codec);

    assert(ssec_plan_cache_get(cache, &request, SSEC_FEWEST_HELPERS, &first, NULL) == SSEC_OK);
    assert(ssec_plan_cache_get(cache, &request, SSEC_FEWEST_HELPERS, &again, NULL) == SSEC_OK);
    assert(ssec_plan_cache_get(cache, &request, SSEC_FEWEST_READS, &other, NULL) == SSEC_OK);
    assert(again == first && other != first);
    ssec_plan_free(again);
    ssec_plan_free(other);
    request.wanted_count = 3;
    for (int turn = 0; turn < 2; turn++) {
        REFUSED(ssec_plan_cache_get(cache, &request, 0, &other, &error), SSEC_BAD_SYMBOL, "node 14");
    }
    ssec_plan_cache_free(cache);
    ssec_plan_cache_free(NULL);
    assert(ssec_plan_describe(first, &info, NULL) == SSEC_OK);
    assert(info.read_count == 40 && info.write_count == 8);
    ssec_plan_free(first);
}

static void placing(void) {
    ssec_codec *codec;
    uint32_t racks[14] = {0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3};
    ssec_rack_figures figures;
    ssec_durability safety;
    bool is_optimal;
    assert(ssec_codec_open("lrc:k=10,l=2,g=2", 0, &codec, NULL) == SSEC_OK);
    REFUSED(ssec_codec_rack_figures(codec, racks, 13, &figures, &error), SSEC_BAD_BUFFERS, "14");
    REFUSED(ssec_codec_rack_figures(codec, NULL, 14, &figures, &error), SSEC_NULL_POINTER, "place");
    assert(ssec_codec_rack_figures(codec, racks, 14, &figures, NULL) == SSEC_OK);
    assert(figures.tolerates_racks.max == 0);
    ssec_codec_free(codec);

    assert(ssec_codec_open("rs:k=4,m=2", 0, &codec, NULL) == SSEC_OK);
    REFUSED(ssec_codec_place(codec, 0, racks, 6, &is_optimal, &error), SSEC_INVALID, "at least 1");
    REFUSED(ssec_codec_place(codec, 3, racks, 5, &is_optimal, &error), SSEC_BAD_BUFFERS, "6");
    REFUSED(ssec_codec_place(codec, 3, NULL, 6, &is_optimal, &error), SSEC_NULL_POINTER, "place");
    assert(ssec_codec_place(codec, 3, racks, 6, &is_optimal, NULL) == SSEC_OK && is_optimal);
    assert(ssec_codec_rack_figures(codec, racks, 6, &figures, NULL) == SSEC_OK);
    assert(figures.tolerates_racks.min == 1 && figures.tolerates_racks.max == 1);
    assert(figures.mean_cross_rack_reads == 2 && figures.max_cross_rack_reads == 2);
    REFUSED(ssec_codec_durability(codec, 10, 24, &safety, &error), SSEC_INVALID, "failure rate");
    REFUSED(ssec_codec_durability(codec, 0.1, 0, &safety, &error), SSEC_INVALID, "repair time");
    assert(ssec_codec_durability(codec, 0.1, 24, &safety, NULL) == SSEC_OK && !safety.is_sampled);
    assert(safety.annual_loss > 1.49e-7 && safety.annual_loss < 1.51e-7);
    ssec_codec_free(codec);
}

// Node 0 of 4+2 comes back from its neighbour, and from one symbol of each other rack.
static void racks(void) {
    enum { NODES = 6, DATA = 4, RACKS = 3, LEN = 4 };
    uint8_t stored[NODES][LEN] = {"one", "two", "six", "ten"}, sent[RACKS][LEN], rebuilt[LEN];
    uint32_t placement[NODES] = {0, 0, 1, 1, 2, 2}, home;
    ssec_input inputs[DATA], received[RACKS];
    ssec_output parity[] = {{stored[4], LEN}, {stored[5], LEN}}, output = {rebuilt, LEN};
    ssec_symbol lost = {0, SSEC_ALL_ROWS};
    ssec_request request = {.wanted = &lost, .wanted_count = 1};
    ssec_site site = {placement, NODES, SSEC_NO_RACK}, shorter = {placement, 5, 0};
    ssec_codec *codec;
    ssec_plan_cache *cache;
    ssec_plan *plan;
    ssec_split *split;
    ssec_split_info info;
    size_t crossing;
    assert(ssec_codec_open("rs:k=4,m=2", 0, &codec, NULL) == SSEC_OK);
    for (int node = 0; node < DATA; node++) inputs[node] = (ssec_input){stored[node], LEN};
    assert(ssec_encode(codec, inputs, DATA, parity, 2, NULL) == SSEC_OK);

    assert(ssec_plan_new_by_rack(codec, &request, 0, &site, &plan, NULL) == SSEC_OK);
    assert(ssec_plan_crossing(plan, &home, &crossing, NULL) == SSEC_OK);
    assert(home == 0 && crossing == 2);
    assert(ssec_split_new(codec, plan, &split, NULL) == SSEC_OK);
    ssec_plan_free(plan);
    assert(ssec_split_describe(split, &info, NULL) == SSEC_OK && info.step_count == RACKS);
    for (uint32_t rack = 0; rack < RACKS; rack++) {
        ssec_input wire = info.steps[rack].wire, cut = {wire.bytes, wire.len - 1};
        ssec_output result = {sent[rack], LEN};
        ssec_step *step;
        ssec_step_info own;
        REFUSED(ssec_step_open(codec, cut, &step, &error), SSEC_INVALID, "damaged");
        REFUSED(ssec_step_describe(step, &own, &error), SSEC_NULL_POINTER, "step");
        assert(ssec_step_open(codec, wire, &step, NULL) == SSEC_OK);
        assert(ssec_step_describe(step, &own, NULL) == SSEC_OK);
        assert(own.rack == rack && info.steps[rack].rack == rack && own.sent_count == 1);
        for (size_t at = 0; at < own.read_count; at++) {
            assert(own.reads[at].node != 0 && placement[own.reads[at].node] == rack);
            inputs[at].bytes = stored[own.reads[at].node];
        }
        REFUSED(ssec_step_run(step, inputs, DATA, &result, 1, &error), SSEC_BAD_BUFFERS, "reads");
        assert(ssec_step_run(step, inputs, own.read_count, &result, 1, NULL) == SSEC_OK);
        received[rack] = (ssec_input){sent[rack], LEN};
        ssec_step_free(step);
    }
    REFUSED(ssec_split_collect(split, received, 2, &output, 1, &error), SSEC_BAD_BUFFERS, "3");
    assert(ssec_split_collect(split, received, RACKS, &output, 1, NULL) == SSEC_OK);
    assert(memcmp(rebuilt, "one", LEN) == 0);
    ssec_split_free(split);

    // In a full rack, one other rack suffices.
    site.rack = 1;
    assert(ssec_plan_cache_new(codec, 4, &cache, NULL) == SSEC_OK);
    assert(ssec_plan_cache_get_by_rack(cache, &request, 0, &site, &plan, NULL) == SSEC_OK);
    assert(ssec_plan_crossing(plan, &home, &crossing, NULL) == SSEC_OK);
    assert(home == 1 && crossing == 1);
    ssec_plan_free(plan);

    // Without a placement, each helper has a step.
    assert(ssec_plan_cache_get(cache, &request, 0, &plan, NULL) == SSEC_OK);
    REFUSED(ssec_plan_crossing(plan, &home, &crossing, &error), SSEC_INVALID, "placement");
    assert(ssec_split_new(codec, plan, &split, NULL) == SSEC_OK);
    assert(ssec_split_describe(split, &info, NULL) == SSEC_OK);
    assert(info.step_count == DATA && info.steps[0].rack == SSEC_NO_RACK);
    ssec_split_free(split);
    ssec_plan_free(plan);

    REFUSED(ssec_plan_new_by_rack(codec, &request, 0, NULL, &plan, &error), SSEC_NULL_POINTER,
            "site");
    REFUSED(ssec_plan_new_by_rack(codec, &request, 0, &shorter, &plan, &error), SSEC_BAD_BUFFERS,
            "expected 6");
    REFUSED(ssec_split_new(codec, plan, &split, &error), SSEC_NULL_POINTER, "plan");
    ssec_split_free(split);
    ssec_step_free(NULL);
    ssec_plan_cache_free(cache);
    ssec_codec_free(codec);
}

static void checksums(const ssec_codec *codec) {
    uint8_t digits[] = "123456789", zeros[9] = {0};
    uint32_t sums[4], room[3];
    ssec_input data[] = {{digits, 9}, {zeros, 9}};
    ssec_output parity = {(uint8_t *)room, 9};
    REFUSED(ssec_encode_crc32c(codec, data, 2, &parity, 1, 9, sums, 4, &error), SSEC_BAD_BUFFERS,
            "expected 3");
    REFUSED(ssec_encode_crc32c(codec, data, 2, &parity, 1, 9, room, 3, &error), SSEC_BAD_BUFFERS,
            "overlaps");
    REFUSED(ssec_encode_crc32c(codec, data, 2, &parity, 1, 9, NULL, 3, &error), SSEC_NULL_POINTER,
            "sums");
    assert(ssec_encode_crc32c(codec, data, 2, &parity, 1, 9, sums, 3, NULL) == SSEC_OK);
    assert(sums[0] == 0xE3069283 && sums[2] == 0xE3069283 && sums[1] != sums[0]);
}

// A code without a matrix, on shards that end within a block of split words.
static void wide(void) {
    enum { K = 700, M = 4000, LEN = 70 };
    static uint8_t bytes[K + M][LEN];
    static ssec_input stripe[K + M];
    static ssec_output parity[M];
    for (size_t node = 0; node < K + M; node++) {
        stripe[node] = (ssec_input){bytes[node], LEN};
        bytes[node][LEN - 1] = node < K;
        parity[node % M] = (ssec_output){bytes[K + node % M], LEN};
    }
    ssec_codec *codec;
    bool is_good;
    assert(ssec_codec_open("rs:k=700,m=4000,matrix=rs-simd", 0, &codec, NULL) == SSEC_OK);
    assert(ssec_verify(codec, stripe, K, stripe + K, M, &is_good, NULL) == SSEC_OK && !is_good);
    assert(ssec_encode(codec, stripe, K, parity, M, NULL) == SSEC_OK);
    assert(ssec_verify(codec, stripe, K, stripe + K, M, &is_good, NULL) == SSEC_OK && is_good);
    ssec_codec_free(codec);
}

int main(void) {
    ssec_codec *codec;
    opening();
    goals();
    deep_hub();
    wide();
    caching();
    placing();
    racks();
    assert(ssec_version() == SSEC_VERSION);
    assert(ssec_codec_open("rs:k=2,m=1,matrix=isal-rs", SSEC_COLD, &codec, NULL) == SSEC_OK);
    buffers(codec);
    checksums(codec);
    plans(codec);
    return 0;
}

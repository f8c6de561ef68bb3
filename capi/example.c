// Encodes a stripe, updates it, loses a node, and rebuilds it from its cheapest helpers.
//
//     cc example.c $(pkg-config --cflags --libs subspace-ec)

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <subspace_ec.h>

enum { NODES = 5, ROWS = 2, DATA = 4, PARITY = 6, LEN = 4096 };

static uint8_t disks[NODES][ROWS][LEN];
static ssec_error error;

static void check(ssec_status status) {
    if (status != SSEC_OK) {
        fprintf(stderr, "%s: %s\n", ssec_status_message(status), error.message);
        exit(1);
    }
}

static ssec_input input(ssec_symbol symbol) {
    return (ssec_input){disks[symbol.node][symbol.row], LEN};
}

static ssec_output output(ssec_symbol symbol) {
    return (ssec_output){disks[symbol.node][symbol.row], LEN};
}

int main(void) {
    ssec_codec *codec;
    ssec_shape shape;
    ssec_figures figures;
    check(ssec_codec_open("spread:q=2,b=2,dim=4", 0, &codec, &error));
    check(ssec_codec_shape(codec, &shape, &error));
    check(ssec_codec_figures(codec, &figures, &error));
    printf("%zu nodes on %s; any %zu may be lost\n", shape.nodes, shape.backend,
           figures.distance.min - 1);

    ssec_symbol symbols[DATA + PARITY];
    ssec_input stripe[DATA + PARITY];
    ssec_output parity[PARITY];
    check(ssec_codec_symbols(codec, symbols, DATA + PARITY, &error));
    for (size_t i = 0; i < DATA + PARITY; i++) stripe[i] = input(symbols[i]);
    for (size_t i = 0; i < DATA; i++) memset(output(symbols[i]).bytes, 'a' + (int)i, LEN);
    for (size_t i = 0; i < PARITY; i++) parity[i] = output(symbols[DATA + i]);
    check(ssec_encode(codec, stripe, DATA, parity, PARITY, &error));

    uint8_t text[LEN] = "new contents";
    ssec_symbol dependents[PARITY];
    size_t count;
    check(ssec_codec_dependents(codec, symbols[0], dependents, PARITY, &count, &error));
    for (size_t i = 0; i < count; i++) parity[i] = output(dependents[i]);
    check(ssec_update(codec, symbols[0], stripe[0], (ssec_input){text, LEN}, parity, count, &error));
    memcpy(output(symbols[0]).bytes, text, LEN);

    memset(disks[0], 0, sizeof disks[0]);
    ssec_symbol node = {0, SSEC_ALL_ROWS};
    ssec_cost far_away[] = {{1, 10}, {2, 10}};
    ssec_request request = {.wanted = &node, .wanted_count = 1, .costs = far_away, .cost_count = 2};
    ssec_plan *plan;
    ssec_plan_info info;
    check(ssec_plan_new(codec, &request, &plan, &error));
    check(ssec_plan_describe(plan, &info, &error));
    ssec_input reads[DATA];
    ssec_output writes[ROWS];
    for (size_t i = 0; i < info.read_count; i++) {
        printf("fetch %zu.%u\n", info.reads[i].node, (unsigned)info.reads[i].row);
        reads[i] = input(info.reads[i]);
    }
    for (size_t i = 0; i < info.write_count; i++) writes[i] = output(info.writes[i]);
    check(ssec_plan_run(plan, reads, info.read_count, writes, info.write_count, &error));

    bool is_good;
    check(ssec_verify(codec, stripe, DATA, stripe + DATA, PARITY, &is_good, &error));
    ssec_plan_free(plan);
    ssec_codec_free(codec);
    return is_good && memcmp(disks[0][0], text, LEN) == 0 ? 0 : 1;
}

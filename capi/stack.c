// That the calls which promise a small stack keep to it, with programs of every kind.

#define _XOPEN_SOURCE 700
#undef NDEBUG
#include <assert.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <subspace_ec.h>

enum { ROOM = 1 << 20, PAINT = 0xA7, LEN = 3 * 4096, BLOCK = 5000, MAX_SYMBOLS = 768 };

static ssec_codec *codec;
static ssec_shape shape;
static ssec_plan *plan;
static ssec_plan_info info;
static ssec_input inputs[MAX_SYMBOLS];
static ssec_output outputs[MAX_SYMBOLS];
static uint32_t sums[3 * MAX_SYMBOLS];
static uintptr_t top;

static void *work(void *unused) {
    size_t data = shape.data_count, parity = shape.parity_count;
    bool is_good;
    top = (uintptr_t)&is_good;
    assert(ssec_encode(codec, inputs, data, outputs + data, parity, NULL) == SSEC_OK);
    assert(ssec_verify(codec, inputs, data, inputs + data, parity, &is_good, NULL) == SSEC_OK);
    assert(ssec_encode_crc32c(codec, inputs, data, outputs + data, parity, BLOCK, sums,
                              3 * (data + parity), NULL) == SSEC_OK);
    assert(ssec_plan_run(plan, inputs, info.read_count, outputs + data, info.write_count, NULL) ==
           SSEC_OK);
    assert(ssec_plan_run_crc32c(plan, inputs, info.read_count, outputs + data, info.write_count,
                                BLOCK, sums, 3 * (info.read_count + info.write_count),
                                NULL) == SSEC_OK);
    ssec_symbol first = {0, 0};
    static ssec_symbol dependents[MAX_SYMBOLS];
    size_t count;
    assert(ssec_codec_dependents(codec, first, dependents, MAX_SYMBOLS, &count, NULL) == SSEC_OK);
    assert(ssec_update(codec, first, inputs[0], inputs[1], outputs + data, count, NULL) == SSEC_OK);
    return unused;
}

static size_t stack_for(const char *spec) {
    ssec_symbol node = {0, SSEC_ALL_ROWS};
    ssec_request request = {.wanted = &node, .wanted_count = 1};
    assert(ssec_codec_open(spec, 0, &codec, NULL) == SSEC_OK);
    assert(ssec_codec_shape(codec, &shape, NULL) == SSEC_OK);
    assert(ssec_plan_new(codec, &request, &plan, NULL) == SSEC_OK);
    assert(ssec_plan_describe(plan, &info, NULL) == SSEC_OK);

    void *stack;
    pthread_attr_t attributes;
    pthread_t thread;
    assert(posix_memalign(&stack, 4096, ROOM) == 0 && pthread_attr_init(&attributes) == 0);
    unsigned char *deepest = memset(stack, PAINT, ROOM);
    assert(pthread_attr_setstack(&attributes, stack, ROOM) == 0);
    assert(pthread_create(&thread, &attributes, work, NULL) == 0);
    assert(pthread_join(thread, NULL) == 0);
    while (*deepest == PAINT) deepest++;
    size_t used = top - (uintptr_t)deepest;
    free(stack);
    ssec_plan_free(plan);
    ssec_codec_free(codec);
    return used;
}

int main(void) {
    static uint8_t bytes[MAX_SYMBOLS][LEN];
    for (size_t at = 0; at < MAX_SYMBOLS; at++) {
        inputs[at] = (ssec_input){bytes[at], LEN};
        outputs[at] = (ssec_output){bytes[at], LEN};
    }
    const char *specs[] = {"rs:k=10,m=4",      "rs:k=10,m=4,q=65536",       "grid:x=4,y=4",
                           "hub:k=10,m=4,b=4", "dual-spread:q=2,b=4,dim=8", "dual-simplex:q=8,dim=2",
                           "rs:k=29,m=51",     "rs:k=64,m=64,q=65536",      "hub:k=10,m=4,b=16",
                           "hub:k=8,m=4,b=64"};
    for (size_t at = 0; at < sizeof specs / sizeof *specs; at++) {
        size_t used = stack_for(specs[at]);
        printf("%s: %zu bytes of stack\n", specs[at], used);
        assert(used <= SSEC_STACK_BYTES);
    }
    return 0;
}

// subspace-ec: erasure coding with local repair. Generated from src/ffi by capi/generate.
//
// Errors. A call returns SSEC_OK or the cause of its failure. A call that fails has touched no
// output buffer. Its last argument may be null; if not, a failure leaves a message there. No call
// unwinds or aborts, except when memory runs out.
//
// Pointers. Each is checked for null, which an empty list or buffer may be. Any other pointer must
// be valid for its count. The caller owns all buffers, and the library keeps none. The buffers of
// a call have one length, a multiple of the granule. Where that is 64, any even length will do.
//
// Threads. A codec or a plan never changes, so any number of threads may use it at once, each with
// outputs of its own, until it is freed. Encoding, updating, verifying and running a plan allocate
// nothing, take no lock and start no thread. They need at most SSEC_STACK_BYTES of stack.
// All that holds for splits and steps too, and threads may share a plan cache. Reed-Solomon of
// more than 32 nodes may allocate a work area, once for each thread.

#ifndef SUBSPACE_EC_H
#define SUBSPACE_EC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// As the row of a wanted or lost symbol: every row of its node.
#define SSEC_ALL_ROWS 4294967295

// A flag: the buffers are reused, or the outputs are read soon.
#define SSEC_WARM 1

// A flag: the buffers come from memory and go back there. With neither flag, their size decides.
#define SSEC_COLD 2

// The stack that is enough to encode, update, verify or run a plan.
#define SSEC_STACK_BYTES 40960

// A goal: the fewest reads for a hub code, and the fewest helpers for any other.
#define SSEC_OWN_GOAL 0

// A goal: the least cost, then the fewest helpers, then the fewest reads.
#define SSEC_FEWEST_HELPERS 1

// A goal: the least cost, then the fewest reads, then the fewest helpers.
#define SSEC_FEWEST_READS 2

// In place of the number of a rack: none is named.
#define SSEC_NO_RACK 4294967295

// The release of this header: major * 1000000 + minor * 1000 + patch.
#define SSEC_VERSION 2000

// A code compiled for this CPU.
typedef struct ssec_codec ssec_codec;

// Which symbols to fetch, and how to combine them.
typedef struct ssec_plan ssec_plan;

// The plans for the latest requests, which any number of threads may share.
typedef struct ssec_plan_cache ssec_plan_cache;

// The steps of a plan, and the collector that finishes them.
typedef struct ssec_split ssec_split;

// One step that has arrived, compiled for this CPU.
typedef struct ssec_step ssec_step;

// What a call came to. A later release may add codes.
typedef int32_t ssec_status;

// The cause of a failure, with the offending values. A call that succeeds leaves it alone.
typedef struct ssec_error {
  // What the call returned.
  ssec_status status;
  // UTF-8, ending in a zero byte.
  char message[252];
} ssec_error;

// The shape of a code.
typedef struct ssec_shape {
  // The size of the field.
  uint32_t q;
  // The symbols on each node: b.
  uint32_t rows;
  // The number of nodes: n.
  size_t nodes;
  // The number of data symbols: M.
  size_t data_count;
  // The number of parity symbols: b * n - M.
  size_t parity_count;
  // What a buffer's length must be a multiple of.
  size_t granule;
  // A hash of the generator matrix, the same in every release.
  uint64_t fingerprint;
  // The name of the kernels that run. It lives as long as the codec.
  const char *backend;
} ssec_shape;

// A figure lies from `min` to `max`. They are equal if it is proven, and 0 if it does not exist.
typedef struct ssec_bounds {
  size_t min;
  size_t max;
} ssec_bounds;

// Any `distance - 1` nodes may be lost. A repair needs at most `locality` helpers, and has
// `availability` disjoint sets of them.
typedef struct ssec_figures {
  struct ssec_bounds distance;
  struct ssec_bounds symbol_locality;
  struct ssec_bounds node_locality;
  struct ssec_bounds symbol_availability;
  struct ssec_bounds node_availability;
} ssec_figures;

// One row of one node. Both count from 0.
typedef struct ssec_symbol {
  size_t node;
  uint32_t row;
} ssec_symbol;

// Bytes that a call reads. They may have any alignment.
typedef struct ssec_input {
  const uint8_t *bytes;
  size_t len;
} ssec_input;

// Bytes that a call writes. They may overlap no other buffer of the call.
typedef struct ssec_output {
  uint8_t *bytes;
  size_t len;
} ssec_output;

// What a node costs: to ask at all, or for each symbol if the goal is the fewest reads. A node that
// is not listed costs 1.
typedef struct ssec_cost {
  size_t node;
  uint32_t cost;
} ssec_cost;

// A question for the planner. Set to zero what you do not use.
typedef struct ssec_request {
  // The symbols or nodes to produce, in this order.
  const struct ssec_symbol *wanted;
  size_t wanted_count;
  // Other symbols or nodes that cannot be read.
  const struct ssec_symbol *lost;
  size_t lost_count;
  const struct ssec_cost *costs;
  size_t cost_count;
  // If true, a wanted symbol may be read directly unless it is lost. If false, it counts as lost.
  bool may_read_wanted;
} ssec_request;

// Where the nodes are, and where a repair runs. A rack is any failure domain.
typedef struct ssec_site {
  // The rack of each node. Racks count from 0.
  const uint32_t *placement;
  size_t node_count;
  // The rack that repairs. With `SSEC_NO_RACK` it is that of the first wanted thing that is lost.
  uint32_t rack;
} ssec_site;

// What a plan needs and gives. The lists live as long as the plan.
typedef struct ssec_plan_info {
  // The symbols to fetch, node by node, with the rows rising.
  const struct ssec_symbol *reads;
  size_t read_count;
  // The symbols that it yields, in the order of the request.
  const struct ssec_symbol *writes;
  size_t write_count;
  // Whether it is proven that no plan is cheaper.
  bool is_minimal;
} ssec_plan_info;

// The figures of a code on some racks.
typedef struct ssec_rack_figures {
  // Any this many racks may be lost at once.
  struct ssec_bounds tolerates_racks;
  // The bytes that cross between racks for each byte of a node that is rebuilt in its own rack.
  // Both are NaN if some node cannot be rebuilt, or if there are too many to plan them all.
  double mean_cross_rack_reads;
  double max_cross_rack_reads;
} ssec_rack_figures;

// How likely one stripe is to be lost.
typedef struct ssec_durability {
  // The chance to lose some of its data within a year, from 0 to 1.
  double annual_loss;
  // Whether only some of the fatal sets were examined, as there were too many to count.
  // `annual_loss` is then a proven upper bound on the model's figure, and never an estimate.
  bool is_sampled;
} ssec_durability;

// What a step reads and sends. The lists live as long as the split or the step that gave them.
typedef struct ssec_step_info {
  // The rack whose step it is. With `SSEC_NO_RACK`, it is for the one node that it reads.
  uint32_t rack;
  // The symbols to fetch, node by node. There is at least one.
  const struct ssec_symbol *reads;
  size_t read_count;
  // How many symbols it yields.
  size_t sent_count;
  // The step as bytes, for `ssec_step_open`.
  struct ssec_input wire;
} ssec_step_info;

// The steps of a split, in the order in which the collector takes what they send.
typedef struct ssec_split_info {
  const struct ssec_step_info *steps;
  size_t step_count;
} ssec_split_info;

// Success.
#define SSEC_OK 0

// A pointer that is needed is null.
#define SSEC_NULL_POINTER 1

// A spec, a flag or another argument breaks a rule.
#define SSEC_INVALID 2

// The input is past one of the library's limits.
#define SSEC_LIMIT 3

// The buffers have the wrong count or length, or overlap.
#define SSEC_BAD_BUFFERS 4

// A node or symbol does not exist, is given twice, or is not data.
#define SSEC_BAD_SYMBOL 5

// The surviving symbols do not determine what is wanted.
#define SSEC_UNRECOVERABLE 6

// A fault in the library. The outputs hold nothing of use.
#define SSEC_INTERNAL 7

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Opens the code that a spec names, such as "rs:k=10,m=4". `flags` is 0 or one flag.
// On failure `*codec` is null.
ssec_status ssec_codec_open(const char *spec,
                            uint32_t flags,
                            struct ssec_codec **codec,
                            struct ssec_error *error);

// Frees a codec, or does nothing to null. Its plans stay valid.
void ssec_codec_free(struct ssec_codec *codec);

// Gives the shape of the code.
ssec_status ssec_codec_shape(const struct ssec_codec *codec,
                             struct ssec_shape *shape,
                             struct ssec_error *error);

// Works out the figures of the code. A large custom code can take a second.
ssec_status ssec_codec_figures(const struct ssec_codec *codec,
                               struct ssec_figures *figures,
                               struct ssec_error *error);

// Lists where each symbol of a stripe is stored: the `data_count` data symbols, then the
// `parity_count` parity symbols, each in the order that `ssec_encode` takes them.
ssec_status ssec_codec_symbols(const struct ssec_codec *codec,
                               struct ssec_symbol *symbols,
                               size_t capacity,
                               struct ssec_error *error);

// Lists the parity symbols that change when a data symbol does. There are at most `parity_count`.
ssec_status ssec_codec_dependents(const struct ssec_codec *codec,
                                  struct ssec_symbol changed,
                                  struct ssec_symbol *symbols,
                                  size_t capacity,
                                  size_t *count,
                                  struct ssec_error *error);

// Computes the parity symbols from the data symbols.
ssec_status ssec_encode(const struct ssec_codec *codec,
                        const struct ssec_input *data,
                        size_t data_count,
                        struct ssec_output *parity,
                        size_t parity_count,
                        struct ssec_error *error);

// Like `ssec_encode`, and also gives the CRC-32C of every `block` bytes of every buffer, a shorter
// last block included: the data's, then the parity's, buffer by buffer. `sum_count` must be exact.
ssec_status ssec_encode_crc32c(const struct ssec_codec *codec,
                               const struct ssec_input *data,
                               size_t data_count,
                               struct ssec_output *parity,
                               size_t parity_count,
                               size_t block,
                               uint32_t *sums,
                               size_t sum_count,
                               struct ssec_error *error);

// Brings the symbols that `ssec_codec_dependents` lists up to date, after one data symbol changed.
ssec_status ssec_update(const struct ssec_codec *codec,
                        struct ssec_symbol changed,
                        struct ssec_input before,
                        struct ssec_input after,
                        struct ssec_output *dependents,
                        size_t dependent_count,
                        struct ssec_error *error);

// Sets `*is_good` to whether the stripe is a codeword. On failure it is false.
ssec_status ssec_verify(const struct ssec_codec *codec,
                        const struct ssec_input *data,
                        size_t data_count,
                        const struct ssec_input *parity,
                        size_t parity_count,
                        bool *is_good,
                        struct ssec_error *error);

// Finds the best plan for the code's own goal. On failure `*plan` is null.
ssec_status ssec_plan_new(const struct ssec_codec *codec,
                          const struct ssec_request *request,
                          struct ssec_plan **plan,
                          struct ssec_error *error);

// Finds the best plan for a goal: `SSEC_OWN_GOAL`, `SSEC_FEWEST_HELPERS` or `SSEC_FEWEST_READS`.
// On failure `*plan` is null.
ssec_status ssec_plan_new_for_goal(const struct ssec_codec *codec,
                                   const struct ssec_request *request,
                                   uint32_t goal,
                                   struct ssec_plan **plan,
                                   struct ssec_error *error);

// Finds the plan that sends the fewest symbols across racks, and among those the best for the goal.
// Here `SSEC_OWN_GOAL` is the fewest reads. On failure `*plan` is null.
ssec_status ssec_plan_new_by_rack(const struct ssec_codec *codec,
                                  const struct ssec_request *request,
                                  uint32_t goal,
                                  const struct ssec_site *site,
                                  struct ssec_plan **plan,
                                  struct ssec_error *error);

// Frees a plan, or does nothing to null.
void ssec_plan_free(struct ssec_plan *plan);

// Lists what a plan reads and writes.
ssec_status ssec_plan_describe(const struct ssec_plan *plan,
                               struct ssec_plan_info *info,
                               struct ssec_error *error);

// Fills a buffer for each of the plan's writes from one for each of its reads. They may hold any
// one granule-aligned byte range of their symbols.
ssec_status ssec_plan_run(const struct ssec_plan *plan,
                          const struct ssec_input *reads,
                          size_t read_count,
                          struct ssec_output *writes,
                          size_t write_count,
                          struct ssec_error *error);

// Like `ssec_plan_run`, with checksums of the reads and then of the writes, as
// `ssec_encode_crc32c` gives them.
ssec_status ssec_plan_run_crc32c(const struct ssec_plan *plan,
                                 const struct ssec_input *reads,
                                 size_t read_count,
                                 struct ssec_output *writes,
                                 size_t write_count,
                                 size_t block,
                                 uint32_t *sums,
                                 size_t sum_count,
                                 struct ssec_error *error);

// For a plan by rack, gives the rack that repairs, and how many symbols come into it if each other
// rack runs its step. Any other plan is refused.
ssec_status ssec_plan_crossing(const struct ssec_plan *plan,
                               uint32_t *rack,
                               size_t *symbols,
                               struct ssec_error *error);

// Makes an empty cache that will hold at most `capacity` plans, and at most 16 MiB. When it is
// full, a plan that has not been asked for lately makes room. It may outlive the codec. On failure
// `*cache` is null.
ssec_status ssec_plan_cache_new(const struct ssec_codec *codec,
                                size_t capacity,
                                struct ssec_plan_cache **cache,
                                struct ssec_error *error);

// Like `ssec_plan_new_for_goal`, but a request that was seen lately gets the same plan or refusal
// again, without planning. Each plan that it gives must be freed with `ssec_plan_free`.
ssec_status ssec_plan_cache_get(const struct ssec_plan_cache *cache,
                                const struct ssec_request *request,
                                uint32_t goal,
                                struct ssec_plan **plan,
                                struct ssec_error *error);

// The same for `ssec_plan_new_by_rack`. One cache may hold both kinds of plan, for any placements.
ssec_status ssec_plan_cache_get_by_rack(const struct ssec_plan_cache *cache,
                                        const struct ssec_request *request,
                                        uint32_t goal,
                                        const struct ssec_site *site,
                                        struct ssec_plan **plan,
                                        struct ssec_error *error);

// Frees a cache, or does nothing to null. The plans that it gave stay valid.
void ssec_plan_cache_free(struct ssec_plan_cache *cache);

// Spreads the nodes evenly over `rack_count` racks, so that the most racks may be lost, and then so
// that repairs send the least. It writes the rack of each node, and `node_count` must be exact.
// `*is_optimal` is false if the search was bounded. It can take a second, and a later release may
// find a better placement, so store the one that you use.
ssec_status ssec_codec_place(const struct ssec_codec *codec,
                             size_t rack_count,
                             uint32_t *placement,
                             size_t node_count,
                             bool *is_optimal,
                             struct ssec_error *error);

// Judges any placement, which is the rack of each node.
ssec_status ssec_codec_rack_figures(const struct ssec_codec *codec,
                                    const uint32_t *placement,
                                    size_t node_count,
                                    struct ssec_rack_figures *figures,
                                    struct ssec_error *error);

// Gives the chance to lose a stripe, if each node fails by itself at this yearly rate, such as 0.02
// for 2%, and is rebuilt within this many hours. It leaves out nodes that fail together.
ssec_status ssec_codec_durability(const struct ssec_codec *codec,
                                  double annual_failure_rate,
                                  double repair_hours,
                                  struct ssec_durability *durability,
                                  struct ssec_error *error);

// A short, static description of any status.
const char *ssec_status_message(ssec_status status);

// Splits a plan so that each helper sends as few symbols as it can. A plan by rack has a step for
// each rack instead, the repairing one included. The split may outlive the codec and the plan. On
// failure `*split` is null.
ssec_status ssec_split_new(const struct ssec_codec *codec,
                           const struct ssec_plan *plan,
                           struct ssec_split **split,
                           struct ssec_error *error);

// Frees a split, or does nothing to null.
void ssec_split_free(struct ssec_split *split);

// Lists the steps. The list lives as long as the split.
ssec_status ssec_split_describe(const struct ssec_split *split,
                                struct ssec_split_info *info,
                                struct ssec_error *error);

// Fills a buffer for each of the plan's writes from all that the steps have sent, in their order.
ssec_status ssec_split_collect(const struct ssec_split *split,
                               const struct ssec_input *received,
                               size_t received_count,
                               struct ssec_output *writes,
                               size_t write_count,
                               struct ssec_error *error);

// Opens a step that has arrived as bytes. One that is damaged, or is for another code, is refused.
// The step may outlive the codec and the bytes. On failure `*step` is null.
ssec_status ssec_step_open(const struct ssec_codec *codec,
                           struct ssec_input wire,
                           struct ssec_step **step,
                           struct ssec_error *error);

// Frees a step, or does nothing to null.
void ssec_step_free(struct ssec_step *step);

// Gives what a step reads and sends.
ssec_status ssec_step_describe(const struct ssec_step *step,
                               struct ssec_step_info *info,
                               struct ssec_error *error);

// Fills a buffer for each symbol that a step sends from one for each of its reads.
ssec_status ssec_step_run(const struct ssec_step *step,
                          const struct ssec_input *reads,
                          size_t read_count,
                          struct ssec_output *sent,
                          size_t sent_count,
                          struct ssec_error *error);

// The `SSEC_VERSION` of the library that is running. A program works with any library whose
// version is at least that of the header that it was compiled with.
uint32_t ssec_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SUBSPACE_EC_H */

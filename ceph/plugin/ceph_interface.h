// What Ceph expects of a plugin. Debian ships no header for this, so the names, the types and the
// order of the virtual functions are declared here, and check_interface.sh and probe/ compare them
// with Ceph. Every difference between Ceph's series is in this file. install.sh sets CEPH_SERIES.
#pragma once

#include <rados/buffer.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <iosfwd>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

class CrushWrapper;

#if CEPH_SERIES >= 20
// Only Ceph's optimised path uses these, so their names are enough.
struct shard_id_t;
template <size_t Bits, typename Key>
class bitset_set;
template <typename Key, typename Value, typename Index>
class mini_flat_map;

#define SINCE_CEPH_20(...) __VA_ARGS__
#else
#define SINCE_CEPH_20(...)
#endif

#define OPTIMISED(Result, name, ...) \
    SINCE_CEPH_20(virtual Result name(__VA_ARGS__) { never_called(#name); })

namespace ceph {

using Profile = std::map<std::string, std::string>;
using Shards = std::set<int>;
// A chunk is one shard's part of one stripe.
using Chunks = std::map<int, bufferlist>;
// Runs of sub-chunks, as (first, count).
using Runs = std::vector<std::pair<int, int>>;
using Reads = std::map<int, Runs>;

#if CEPH_SERIES >= 20
using MappedShard = int8_t;
using ShardBits = bitset_set<128, shard_id_t>;
template <typename Value>
using ByShard = mini_flat_map<shard_id_t, Value, signed char>;

// The optimised path rebuilds a parity shard from all of the data, which forgoes a local repair.
// We claim no optimisation, so Ceph keeps off that path. If it does not, an error that it might
// ignore could leave wrong bytes on the disks.
[[noreturn]] inline void never_called(const char* function) {
    std::fprintf(stderr, "libec_subspace.so: Ceph called the optimised %s, which we do not offer\n",
                 function);
    std::abort();
}
#else
using MappedShard = int;
#endif

// One code. A function that returns an int status returns 0 or a negative errno.
class ErasureCodeInterface {
  public:
    virtual ~ErasureCodeInterface() = default;
    virtual int init(Profile& profile, std::ostream* why) = 0;
    virtual const Profile& get_profile() const = 0;
    // Returns the number of the new rule.
    virtual int create_rule(const std::string& name, CrushWrapper& crush,
                            std::ostream* why) const = 0;
    virtual unsigned get_chunk_count() const = 0;
    virtual unsigned get_data_chunk_count() const = 0;
    virtual unsigned get_coding_chunk_count() const = 0;
    virtual int get_sub_chunk_count() = 0;
    virtual unsigned get_chunk_size(unsigned stripe_size) const = 0;
    // clang-format off
    OPTIMISED(int, minimum_to_decode, const ShardBits&, const ShardBits&, ShardBits&, ByShard<Runs>*)
    virtual int minimum_to_decode(const Shards& wanted, const Shards& available, Reads* reads) = 0;
    OPTIMISED(int, minimum_to_decode_with_cost, const ShardBits&, const ByShard<int>&, ShardBits*)
    virtual int minimum_to_decode_with_cost(const Shards& wanted, const std::map<int, int>& costs,
                                            Shards* reads) = 0;
    SINCE_CEPH_20(virtual size_t get_minimum_granularity() { return get_chunk_size(1); })
    OPTIMISED(int, encode, const ShardBits&, const bufferlist&, ByShard<bufferlist>*)
    virtual int encode(const Shards& wanted, const bufferlist& stripe, Chunks* chunks) = 0;
    virtual int encode_chunks(const Shards& wanted, Chunks* chunks) = 0;
    OPTIMISED(int, encode_chunks, const ByShard<bufferptr>&, ByShard<bufferptr>&)
    OPTIMISED(void, encode_delta, const bufferptr&, const bufferptr&, bufferptr*)
    OPTIMISED(void, apply_delta, const ByShard<bufferptr>&, ByShard<bufferptr>&)
    OPTIMISED(int, decode, const ShardBits&, const ByShard<bufferlist>&, ByShard<bufferlist>*, int)
    virtual int decode(const Shards& wanted, const Chunks& chunks, Chunks* decoded,
                       int chunk_size) = 0;
    OPTIMISED(int, decode_chunks, const ShardBits&, ByShard<bufferptr>&, ByShard<bufferptr>&)
    virtual int decode_chunks(const Shards& wanted, const Chunks& chunks, Chunks* decoded) = 0;
    // The shards that hold the data, in order, and then the others.
    virtual const std::vector<MappedShard>& get_chunk_mapping() const = 0;
    // Just the wanted chunks, in the order of the data. Ceph finds a part of an object by that.
    SINCE_CEPH_20(virtual int decode_concat(const Shards& wanted, const Chunks& chunks,
                                            bufferlist* part) = 0;)
    virtual int decode_concat(const Chunks& chunks, bufferlist* stripe) = 0;
    SINCE_CEPH_20(virtual uint64_t get_supported_optimizations() const { return 0; })
    SINCE_CEPH_20(virtual std::string get_optimizations_flags_string() const { return {}; })
    // clang-format on
};

using ErasureCodeRef = std::shared_ptr<ErasureCodeInterface>;

class ErasureCodePlugin {
  public:
    void* library = nullptr;  // Ceph keeps the handle from dlopen here.

    virtual ~ErasureCodePlugin() = default;
    virtual int factory(const std::string& folder, Profile& profile, ErasureCodeRef* made,
                        std::ostream* why) = 0;
};

// The daemon defines this. Only its address is used, so its fields are left out.
class ErasureCodePluginRegistry {
  public:
    static ErasureCodePluginRegistry singleton;

    // Takes ownership of the plugin if it succeeds.
    int add(const std::string& name, ErasureCodePlugin* plugin);
    int factory(const std::string& name, const std::string& folder, Profile& profile,
                ErasureCodeRef* made, std::ostream* why);
};

}  // namespace ceph

// What Ceph expects of a plugin. Debian ships no header for this, so the names, the types and the
// order of the virtual functions are declared here, and check_interface.sh compares them with Ceph.
#pragma once

#include <rados/buffer.h>

#include <iosfwd>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

class CrushWrapper;

namespace ceph {

using Profile = std::map<std::string, std::string>;
using Shards = std::set<int>;
// A chunk is one shard's part of one stripe.
using Chunks = std::map<int, bufferlist>;
// For each shard to read, its runs of sub-chunks as (first, count).
using Reads = std::map<int, std::vector<std::pair<int, int>>>;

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
    virtual int minimum_to_decode(const Shards& wanted, const Shards& available, Reads* reads) = 0;
    virtual int minimum_to_decode_with_cost(const Shards& wanted, const std::map<int, int>& costs,
                                            Shards* reads) = 0;
    virtual int encode(const Shards& wanted, const bufferlist& stripe, Chunks* chunks) = 0;
    virtual int encode_chunks(const Shards& wanted, Chunks* chunks) = 0;
    virtual int decode(const Shards& wanted, const Chunks& chunks, Chunks* decoded,
                       int chunk_size) = 0;
    virtual int decode_chunks(const Shards& wanted, const Chunks& chunks, Chunks* decoded) = 0;
    // The shards that hold the data, in order, and then the others.
    virtual const std::vector<int>& get_chunk_mapping() const = 0;
    virtual int decode_concat(const Chunks& chunks, bufferlist* stripe) = 0;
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

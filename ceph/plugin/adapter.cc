#include "adapter.h"

#include <sstream>

#include "failure.h"
#include "placement.h"
#include "profile.h"
#include "stripe.h"

namespace subspace {

using ceph::bufferlist;
using ceph::Chunks;
using ceph::Profile;
using ceph::Shards;

Adapter::Adapter(std::string folder, Profile& profile) : folder_(std::move(folder)) {
    open(profile);
}

void Adapter::open(Profile& profile) {
    Profile completed = profile;
    auto code = open_profile(completed);
    std::vector<ceph::MappedShard> mapping(code->shards().begin(), code->shards().end());
    profile = completed;
    profile_ = std::move(completed);
    code_ = std::move(code);
    mapping_ = std::move(mapping);
}

int Adapter::init(Profile& profile, std::ostream* why) noexcept {
    return guarded(why, [&] { open(profile); });
}

const Profile& Adapter::get_profile() const noexcept { return profile_; }

int Adapter::create_rule(const std::string& name, CrushWrapper& crush,
                         std::ostream* why) const noexcept {
    int rule = 0;
    const int status = guarded(why, [&] {
        std::ostringstream cause;
        rule = rule_writer(*code_, profile_, folder_)->create_rule(name, crush, &cause);
        if (rule < 0) throw Failure(cause.str(), -rule);
    });
    return status == 0 ? rule : status;
}

unsigned Adapter::get_chunk_count() const noexcept {
    return static_cast<unsigned>(code_->shards().size());
}

unsigned Adapter::get_data_chunk_count() const noexcept {
    return static_cast<unsigned>(code_->shape().data_count);
}

unsigned Adapter::get_coding_chunk_count() const noexcept {
    return static_cast<unsigned>(code_->shape().parity_count);
}

// A node's rows are shards, not sub-chunks. Ceph slices what all helpers send alike, though a hub's
// helpers send unlike amounts. It also takes parts for whole chunks, after a read error and in a
// client's read of one chunk, and no argument tells a plugin of either.
int Adapter::get_sub_chunk_count() noexcept { return 1; }

unsigned Adapter::get_chunk_size(unsigned stripe_size) const noexcept {
    return static_cast<unsigned>(code_->chunk_size(stripe_size));
}

int Adapter::minimum_to_decode(const Shards& wanted, const Shards& available,
                               ceph::Reads* reads) noexcept {
    return guarded(nullptr, [&] {
        ceph::Reads whole;
        for (const int shard : shards_to_read(*code_, wanted, available)) whole[shard] = {{0, 1}};
        output(reads) = std::move(whole);
    });
}

// As in the stock plugins, the costs only say which shards are available.
int Adapter::minimum_to_decode_with_cost(const Shards& wanted, const std::map<int, int>& costs,
                                         Shards* reads) noexcept {
    return guarded(nullptr, [&] {
        Shards available;
        for (const auto& entry : costs) available.insert(entry.first);
        output(reads) = shards_to_read(*code_, wanted, available);
    });
}

int Adapter::encode(const Shards& wanted, const bufferlist& stripe, Chunks* chunks) noexcept {
    return guarded(nullptr, [&] {
        for (const int shard : wanted) code_->check_shard(shard);
        Chunks all = split(*code_, stripe);
        add_parity(*code_, all);
        if (wanted.size() < all.size()) {
            std::erase_if(all, [&](const auto& entry) { return !wanted.contains(entry.first); });
        }
        output(chunks) = std::move(all);
    });
}

int Adapter::encode_chunks(const Shards& /*wanted*/, Chunks* chunks) noexcept {
    return guarded(nullptr, [&] { add_parity(*code_, output(chunks)); });
}

// The size is of use only with sub-chunks. Whole chunks show their own.
int Adapter::decode(const Shards& wanted, const Chunks& chunks, Chunks* decoded,
                    int /*chunk_size*/) noexcept {
    return decode_chunks(wanted, chunks, decoded);
}

int Adapter::decode_chunks(const Shards& wanted, const Chunks& chunks, Chunks* decoded) noexcept {
    return guarded(nullptr, [&] { output(decoded) = recover(*code_, wanted, chunks); });
}

const std::vector<ceph::MappedShard>& Adapter::get_chunk_mapping() const noexcept {
    return mapping_;
}

int Adapter::decode_concat(const Shards& wanted, const Chunks& chunks, bufferlist* part) noexcept {
    return guarded(nullptr, [&] { output(part).claim_append(join(*code_, wanted, chunks)); });
}

int Adapter::decode_concat(const Chunks& chunks, bufferlist* stripe) noexcept {
    return guarded(nullptr, [&] {
        const auto data = code_->data_shards();
        output(stripe).claim_append(join(*code_, {data.begin(), data.end()}, chunks));
    });
}

}  // namespace subspace

// Ceph's view of one code. No exception leaves it, and a call that fails changes no result.
//
// It does not use Ceph's sub-chunks, which would put a whole node on one OSD, for three reasons
// that are in Ceph's source. Recovery takes every helper to send the same amount, but a node's
// classmates send more than the others. After a read error, it takes the parts that have arrived
// for whole chunks. And in Ceph 20 a client's read of one lost chunk asks the plugin the same
// question as a recovery, but needs whole chunks in reply. For that last reason, Ceph 20.2.4 has
// turned off the sub-chunk repair of its own clay.

#pragma once

#include "ceph_interface.h"
#include "code.h"

namespace subspace {

class Adapter final : public ceph::ErasureCodeInterface {
  public:
    // Completes the profile, or throws the reason why it is bad.
    Adapter(std::string folder, ceph::Profile& profile);

    int init(ceph::Profile& profile, std::ostream* why) noexcept override;
    const ceph::Profile& get_profile() const noexcept override;
    int create_rule(const std::string& name, CrushWrapper& crush,
                    std::ostream* why) const noexcept override;
    unsigned get_chunk_count() const noexcept override;
    unsigned get_data_chunk_count() const noexcept override;
    unsigned get_coding_chunk_count() const noexcept override;
    int get_sub_chunk_count() noexcept override;
    unsigned get_chunk_size(unsigned stripe_size) const noexcept override;
    int minimum_to_decode(const ceph::Shards& wanted, const ceph::Shards& available,
                          ceph::Reads* reads) noexcept override;
    int minimum_to_decode_with_cost(const ceph::Shards& wanted, const std::map<int, int>& costs,
                                    ceph::Shards* reads) noexcept override;
    int encode(const ceph::Shards& wanted, const ceph::bufferlist& stripe,
               ceph::Chunks* chunks) noexcept override;
    int encode_chunks(const ceph::Shards& wanted, ceph::Chunks* chunks) noexcept override;
    int decode(const ceph::Shards& wanted, const ceph::Chunks& chunks, ceph::Chunks* decoded,
               int chunk_size) noexcept override;
    int decode_chunks(const ceph::Shards& wanted, const ceph::Chunks& chunks,
                      ceph::Chunks* decoded) noexcept override;
    const std::vector<ceph::MappedShard>& get_chunk_mapping() const noexcept override;
    int decode_concat(const ceph::Shards& wanted, const ceph::Chunks& chunks,
                      ceph::bufferlist* part) noexcept SINCE_CEPH_20(override);
    int decode_concat(const ceph::Chunks& chunks, ceph::bufferlist* stripe) noexcept override;

  private:
    void open(ceph::Profile& profile);

    std::string folder_;
    ceph::Profile profile_;
    std::shared_ptr<const Code> code_;
    std::vector<ceph::MappedShard> mapping_;
};

}  // namespace subspace

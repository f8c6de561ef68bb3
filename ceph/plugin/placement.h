// The CRUSH rule: a failure domain for each node, and in it an OSD for each of the node's symbols.
#pragma once

#include "ceph_interface.h"
#include "code.h"

namespace subspace {

// CRUSH has no public header, but Ceph's lrc plugin writes any rule that its profile spells out.
// This loads it from `folder`, and returns an lrc code whose `create_rule` suits ours.
ceph::ErasureCodeRef rule_writer(const Code& code, const ceph::Profile& profile,
                                 const std::string& folder);

}  // namespace subspace

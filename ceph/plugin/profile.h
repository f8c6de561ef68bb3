// The keys of an erasure-code profile. The monitor stores them, so they are stored-data format.
#pragma once

#include "ceph_interface.h"
#include "code.h"

namespace subspace {

constexpr auto CRUSH_ROOT = "crush-root";
constexpr auto CRUSH_FAILURE_DOMAIN = "crush-failure-domain";
constexpr auto CRUSH_DEVICE_CLASS = "crush-device-class";

// Opens the code that a profile names, and fills in the keys that it leaves out.
std::shared_ptr<const Code> open_profile(ceph::Profile& profile);

}  // namespace subspace

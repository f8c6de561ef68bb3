#include "profile.h"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <sstream>
#include <string_view>

#include "failure.h"

namespace subspace {
namespace {

using ceph::Profile;

constexpr auto KEYS =
    std::to_array<std::string_view>({"plugin", "code", CRUSH_ROOT, CRUSH_FAILURE_DOMAIN,
                                     CRUSH_DEVICE_CLASS, "stripe_unit", "k", "m", "fingerprint"});

// A misspelt key would misplace the data, and one from a later release may change its layout.
void refuse_unknown_keys(const Profile& profile) {
    for (const auto& entry : profile) {
        if (std::ranges::find(KEYS, entry.first) != KEYS.end()) continue;
        std::ostringstream cause;
        cause << "the profile has the unknown key '" << entry.first << "'; the keys are";
        for (const auto key : KEYS) cause << ' ' << key;
        throw Failure(cause.str());
    }
}

void default_to(Profile& profile, const std::string& key, const std::string& value) {
    if (profile[key].empty()) profile[key] = value;
}

// A key that follows from the code may be given only with the value that it has anyway.
void pin(Profile& profile, const std::string& key, const std::string& value) {
    default_to(profile, key, value);
    if (profile[key] != value) {
        throw Failure("the profile has " + key + "=" + profile[key] + ", but " + profile["code"] +
                      " has " + key + "=" + value);
    }
}

std::string hexadecimal(uint64_t number) {
    std::ostringstream digits;
    digits << std::hex << std::setfill('0') << std::setw(16) << number;
    return digits.str();
}

// The name goes into JSON for the lrc plugin, so it may hold only what CRUSH allows in a name.
void check_failure_domain(const std::string& domain, unsigned rows) {
    const auto is_allowed = [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '-' || letter == '_' || letter == '.';
    };
    if (!std::ranges::all_of(domain, is_allowed)) {
        throw Failure("crush-failure-domain=" + domain + " is not the name of a CRUSH type");
    }
    if (domain == "osd" && rows > 1) {
        throw Failure("a node of this code has " + std::to_string(rows) +
                      " rows, each on an OSD of its own, so crush-failure-domain=osd cannot hold "
                      "one; use host or a larger domain");
    }
}

// An OSD aborts if encoding fails, as it would for a stripe that no buffer of Ceph's can hold.
// The monitor itself refuses a size that is malformed.
void check_stripe_unit(const std::string& size, size_t shards) {
    char* suffix = nullptr;
    auto bytes = static_cast<double>(std::strtoull(size.c_str(), &suffix, 10));
    const size_t power = std::string_view("BKMGTPE").find(*suffix);
    if (power != std::string_view::npos) bytes *= std::pow(1024.0, static_cast<double>(power));
    if (bytes * static_cast<double>(shards) > UINT_MAX) {
        throw Failure("stripe_unit=" + size + " makes a stripe of 4 GiB or more with its parity");
    }
}

}  // namespace

std::shared_ptr<const Code> open_profile(Profile& profile) {
    refuse_unknown_keys(profile);
    if (profile["code"].empty()) {
        throw Failure("the profile names no code; add one, such as code=grid:x=4,y=4");
    }
    auto code = Code::shared(profile["code"]);
    const ssec_shape& shape = code->shape();

    pin(profile, "fingerprint", hexadecimal(shape.fingerprint));
    // Ceph works out a pool's free space from these two.
    pin(profile, "k", std::to_string(shape.data_count));
    pin(profile, "m", std::to_string(shape.parity_count));

    default_to(profile, CRUSH_ROOT, "default");
    default_to(profile, CRUSH_FAILURE_DOMAIN, "host");
    default_to(profile, CRUSH_DEVICE_CLASS, "");
    check_failure_domain(profile[CRUSH_FAILURE_DOMAIN], shape.rows);
    if (const auto unit = profile.find("stripe_unit"); unit != profile.end()) {
        check_stripe_unit(unit->second, code->shards().size());
    }
    return code;
}

}  // namespace subspace

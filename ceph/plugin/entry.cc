// The two functions that Ceph looks for when it loads a plugin.

#include "adapter.h"
#include "failure.h"

namespace subspace {

class Plugin final : public ceph::ErasureCodePlugin {
  public:
    int factory(const std::string& folder, ceph::Profile& profile, ceph::ErasureCodeRef* made,
                std::ostream* why) noexcept override {
        return guarded(why, [&] { output(made) = std::make_shared<Adapter>(folder, profile); });
    }
};

}  // namespace subspace

// Ceph loads only a plugin that gives the daemon's exact version. install.sh defines it.
extern "C" const char* __erasure_code_version() noexcept { return BUILT_FOR_CEPH; }

extern "C" int __erasure_code_init(const char* name, const char* /*folder*/) noexcept {
    return subspace::guarded(nullptr, [&] {
        auto plugin = std::make_unique<subspace::Plugin>();
        const int status = ceph::ErasureCodePluginRegistry::singleton.add(name, plugin.get());
        if (status != 0) throw subspace::Failure("Ceph did not take the plugin", -status);
        static_cast<void>(plugin.release());  // It is Ceph's now.
    });
}

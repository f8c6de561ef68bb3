#!/usr/bin/env bash
# Tests the plugin: alone under sanitizers, then in a cluster on loopback that it starts and removes.
#
#     ceph/test.sh [PYTEST ARGUMENTS]
set -euo pipefail
# shellcheck source=harness/prepare.sh
source "$(dirname "$0")/harness/prepare.sh"
cd "$root/ceph"

sanitized=(-O1 "-fsanitize=address,undefined" -fno-sanitize-recover=all)
CXXFLAGS="${warnings[*]} ${sanitized[*]}" ./install.sh "$built/sanitized"
build_host "${sanitized[@]}" -O0 tests/interface/*.cc -o "$built/interface" \
    "-DPLUGIN_FOLDER=\"$built/sanitized\"" "-DFROZEN_FOLDER=\"$root/tests/frozen\""
"$built/interface"

CXXFLAGS=${warnings[*]} ./install.sh "$built"
# Debian's bindings to librados are for its own Python.
SUBSPACE_EC_PLUGIN=$built/libec_subspace.so exec /usr/bin/python3 -m pytest "$@"

#!/usr/bin/env bash
# Compares the plugin with Ceph's own. All but the first start a cluster of 32 OSDs, and remove it.
#
#     ceph/bench.sh encode     one stripe of rs, beside isa
#     ceph/bench.sh traffic    recovery traffic
#     ceph/bench.sh space      the space that a small object takes
#     ceph/bench.sh speed      write and read throughput
#
# Traffic includes sending the rebuilt shard to its disk. The disk or host is wiped and refilled in place.
set -euo pipefail
[[ $# = 1 && $1 =~ ^(encode|traffic|space|speed)$ ]] ||
    { echo "usage: $0 encode|traffic|space|speed" >&2 && exit 2; }
# shellcheck source=harness/prepare.sh
source "$(dirname "$0")/harness/prepare.sh"
cd "$root/ceph"

./install.sh "$built" >&2
if [ "$1" = encode ]; then
    build_host -O2 bench/encode.cc -lrados -o "$built/encode"
    exec "$built/encode" "$built" "$stock_folder"
fi
exec /usr/bin/python3 -m bench.cluster "$built/libec_subspace.so" "$1"

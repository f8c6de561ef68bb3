#!/usr/bin/env bash
# Runs a command of this checkout with Debian 13's Ceph, which it first unpacks into a folder.
# It needs root, mmdebstrap, and a Rust that rustup has installed.
#
#     ceph/on-debian-13.sh ceph/test.sh
set -euo pipefail
[ $# -gt 0 ] || { echo "usage: $0 COMMAND..." >&2 && exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
system=$root/target/debian-13
export CARGO_HOME=${CARGO_HOME:-~/.cargo} RUSTUP_HOME=${RUSTUP_HOME:-~/.rustup}

if [ ! -d "$system" ]; then
    rm -rf --one-file-system "$system.partial"
    mkdir -p "$root/target"
    mmdebstrap --variant=apt --include="$(xargs <"$root/ceph/packages.txt")" \
        --keyring=/usr/share/keyrings/debian-archive-keyring.gpg trixie "$system.partial"
    mv "$system.partial" "$system"
fi
cargo fetch --manifest-path "$root/Cargo.toml"

# The mounts are private to the command, and end with it.
# shellcheck disable=SC2016
exec unshare --mount bash -euc '
    for shared in /dev /proc /sys "$1" "$CARGO_HOME" "$RUSTUP_HOME"; do
        mkdir -p "$0$shared"
        mount --rbind "$shared" "$0$shared"
    done
    exec chroot "$0" env --chdir="$1" CARGO_NET_OFFLINE=true CARGO_TARGET_DIR=/var/tmp/target "${@:2}"
' "$system" "$root" "$@"

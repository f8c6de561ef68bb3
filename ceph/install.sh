#!/usr/bin/env bash
# Builds libec_subspace.so for the installed Ceph, and puts it in DIR or in Ceph's plugin folder.
# Beside it goes the library itself, from which ceph/pool gets the figures of a code.
# Ceph looks only in its erasure_code_dir, which must hold the stock plugins too. A running daemon
# keeps the plugin that it has loaded.
#
# Ceph ships no headers for plugins, so ours declares the interface itself. This compares that
# declaration with the symbols of Ceph's lrc plugin, and has the two plugins code a stripe together.
# If anything differs, it says what, and installs nothing.
#
#     [CXX=COMPILER] [CXXFLAGS=FLAGS] ceph/install.sh [DIR]
set -euo pipefail

# The checks below cannot see how a daemon uses a plugin, so a series must also have passed
# ceph/test.sh. With each is its first release whose recovery keeps to min_size, by Ceph's notes.
declare -A first_sound=([16.2]=15 [18.2]=5 [20.2]=0)

refuse() {
    echo "$0: $*" >&2
    exit 1
}

[[ $# -le 1 && ${1:-} != -* ]] || { echo "usage: $0 [DIR]" >&2 && exit 2; }
here=$(cd "$(dirname "$0")" && pwd)
read -ra compiler <<<"${CXX:-c++} -std=c++20 -O2 -fPIC ${CXXFLAGS:-}"

for tool in ceph-conf cargo "${compiler[0]}" objdump; do
    command -v "$tool" >/dev/null || refuse "$tool is not installed; docs/ceph.md lists what is needed"
done
mapfile -t daemons < <(command -v ceph-mon ceph-osd)
[ ${#daemons[@]} -gt 0 ] || refuse "neither ceph-mon nor ceph-osd is installed"

read -r _ _ version _ < <("${daemons[0]}" --version)
IFS=.- read -r major minor patch _ <<<"$version"
[ -n "${first_sound[$major.$minor]:-}" ] ||
    refuse "this is Ceph $version, and the plugin has been tested only with:" \
        "$(printf '%s\n' "${!first_sound[@]}" | sort | xargs)"
compiler+=("-DCEPH_SERIES=$major")

# Not a refusal: a pool that is there already needs its plugin.
sound=${first_sound[$major.$minor]}
[ "$patch" -ge "$sound" ] ||
    echo "$0: warning: Ceph $version can go below a pool's min_size while it recovers, and then" \
        "blocks the pool; upgrade to $major.$minor.$sound or later" >&2

stock_folder=$(ceph-conf --conf /dev/null --show-config-value erasure_code_dir)
stock=$stock_folder/libec_lrc.so
[ -f "$stock" ] || refuse "$stock is missing, so there is no stock plugin to check against"
grep -qzFx "$version" "$stock" ||
    refuse "this is Ceph $version, but $stock is not from Ceph $version, as it must be"
"${compiler[@]}" -E -x c++ - <<<'#include <rados/buffer.h>' &>/dev/null ||
    refuse "rados/buffer.h is missing or unusable; install libradospp-dev"

folder=${1:-$stock_folder}
mkdir -p "$folder"
[ -w "$folder" ] || refuse "$folder is not writable; run as root, or name another folder"

build=$(mktemp -d)
draft=$folder/.subspace.$$
trap 'rm -rf "$build" "$draft"' EXIT

"$here/../capi/install.sh" "$build" >/dev/null
mkdir "$build/probe"
(cd "$build" && printf '%s\0' "$here"/{probe,plugin}/*.cc |
    xargs -0 -n 1 -P "$(nproc)" "${compiler[@]}" -c -I include "-DBUILT_FOR_CEPH=\"$version\"")
mv "$build"/{probe,registry}.o "$build/probe"

"${compiler[@]}" -shared "$build"/*.o -o "$build/visible.so"
"$here/check_interface.sh" "$build/visible.so" "$stock" "${daemons[@]}" ||
    refuse "nothing was installed for Ceph $version"

read -ra system_libraries < <(sed -n 's/^Libs.private: //p' "$build/lib/pkgconfig/subspace-ec.pc")
"${compiler[@]}" -shared "$build"/*.o "$build/lib/libsubspace_ec.a" "${system_libraries[@]}" \
    -Wl,--version-script="$here/plugin/exports.map",--gc-sections,--strip-debug \
    -o "$build/libec_subspace.so"

common=$(ldd "$("${compiler[@]}" -print-file-name=librados.so)" | grep -o '/[^ ]*libceph-common[^ ]*')
"${compiler[@]}" -rdynamic "$build"/probe/*.o -Wl,--no-as-needed,-rpath,"${common%/*}" "$common" \
    -lrados -ldl -o "$build/probe/run"
"$build/probe/run" "$build" "$stock_folder" ||
    refuse "this Ceph's plugins do not behave as we declare; nothing was installed for Ceph $version"

# Renamed into place: writing over a library would crash the daemons that have it loaded.
for library in "$build"/{lib/libsubspace_ec.so.1,libec_subspace.so}; do
    install -m 644 "$library" "$draft"
    mv -f "$draft" "$folder/${library##*/}"
done
echo "installed $folder/libec_subspace.so for Ceph $version"

#!/usr/bin/env bash
# Builds libec_subspace.so for the installed Ceph, and puts it in DIR or in Ceph's plugin folder.
#
#     [CXX=COMPILER] [CXXFLAGS=FLAGS] ceph/install.sh [DIR]
set -euo pipefail

# The comparison of interfaces cannot see return types or behaviour, so a series must also have
# passed ceph/test.sh.
tested_series=(16.2 18.2)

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
[[ " ${tested_series[*]} " == *" $(cut -d. -f1,2 <<<"$version") "* ]] ||
    refuse "this is Ceph $version, and the plugin has been tested only with: ${tested_series[*]}"

stock_folder=$(ceph-conf --conf /dev/null --show-config-value erasure_code_dir)
stock=$stock_folder/libec_lrc.so
[ -f "$stock" ] || refuse "$stock is missing, so there is no stock plugin to check against"
grep -qzFx "$version" "$stock" || refuse "$stock is not from Ceph $version, as the daemons are"
"${compiler[@]}" -E -x c++ - <<<'#include <rados/buffer.h>' &>/dev/null ||
    refuse "rados/buffer.h is missing or unusable; install libradospp-dev"

folder=${1:-$stock_folder}
mkdir -p "$folder"
[ -w "$folder" ] || refuse "$folder is not writable; run as root, or name another folder"

build=$(mktemp -d)
draft=$folder/.libec_subspace.so.$$
trap 'rm -rf "$build" "$draft"' EXIT

"$here/../capi/install.sh" "$build" >/dev/null
(cd "$build" && printf '%s\0' "$here"/plugin/*.cc |
    xargs -0 -n 1 -P "$(nproc)" "${compiler[@]}" -c -I include "-DBUILT_FOR_CEPH=\"$version\"")

"${compiler[@]}" -shared "$build"/*.o -o "$build/visible.so"
"$here/check_interface.sh" "$build/visible.so" "$stock" "${daemons[@]}" ||
    refuse "nothing was installed for Ceph $version"

read -ra system_libraries < <(sed -n 's/^Libs.private: //p' "$build/lib/pkgconfig/subspace-ec.pc")
"${compiler[@]}" -shared "$build"/*.o "$build/lib/libsubspace_ec.a" "${system_libraries[@]}" \
    -Wl,--version-script="$here/plugin/exports.map",--gc-sections,--strip-debug \
    -o "$build/libec_subspace.so"

# Renamed into place: writing over a library would crash the daemons that have it loaded.
install -m 644 "$build/libec_subspace.so" "$draft"
mv -f "$draft" "$folder/libec_subspace.so"
echo "installed $folder/libec_subspace.so for Ceph $version"

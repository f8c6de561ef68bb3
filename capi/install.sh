#!/bin/sh
# Builds the shared and static libraries, and installs them with the header and a pkg-config file.
#
# If the prefix has a space in it, pkg-config escapes it. Make, CMake and Meson understand that; in a
# shell, put `eval` before `cc`.
#
#     [DESTDIR=STAGE] capi/install.sh PREFIX
set -eu

[ $# = 1 ] || { echo "usage: $0 PREFIX" >&2; exit 2; }
case $1 in /*) prefix=$1 ;; *) prefix=$PWD/$1 ;; esac
root=$(cd -P "$(dirname "$0")/.." && pwd)
built=${CARGO_TARGET_DIR:-$root/target}/capi
lib=${DESTDIR:-}$prefix/lib
include=${DESTDIR:-}$prefix/include

# An old Cargo cannot even read the manifest, and its message does not say what is needed.
needed=$(sed -n 's/^rust-version = "\([0-9.]*\)".*/\1/p' "$root/Cargo.toml")
found=$(cargo --version | cut -d' ' -f2)
if [ "$(printf '%s\n' "$needed" "$found" | sort -t. -k1,1n -k2,2n | head -n 1)" != "$needed" ]; then
    echo "$0: this is Cargo ${found:-of no known version}, and the library needs Rust $needed or later;" \
        "rustup installs a newer one than most distributions have" >&2
    exit 1
fi

case $(uname) in
Darwin) link=libsubspace_ec.dylib name=libsubspace_ec.1.dylib identity=-install_name,$prefix/lib/$name ;;
*) link=libsubspace_ec.so name=libsubspace_ec.so.1 identity=-soname,$name ;;
esac

# The crate types are given here, as in Cargo.toml they would break the build without std.
cargo rustc --manifest-path "$root/Cargo.toml" --target-dir "$built" --release --lib \
    --no-default-features --features capi --crate-type cdylib,staticlib \
    -- -C "link-arg=-Wl,$identity" --print "native-static-libs=$built/static-libs"

install -d "$lib/pkgconfig" "$include"
install -m 644 "$root/capi/subspace_ec.h" "$include"
install -m 644 "$built/release/libsubspace_ec.a" "$lib"
install -m 755 "$built/release/$link" "$lib/$name"
ln -sf "$name" "$lib/$link"
# pkg-config splits its flags as a shell would, and takes # for a comment.
escaped=$(printf '%s\n' "$prefix" | sed 's/[[:space:]\\"#'\'']/\\&/g')
cat >"$lib/pkgconfig/subspace-ec.pc" <<END
prefix=$escaped
libdir=\${prefix}/lib
includedir=\${prefix}/include

Name: subspace-ec
Description: Erasure coding with local repair
Version: $(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
Cflags: -I\${includedir}
Libs: -L\${libdir} -lsubspace_ec
Libs.private: $(cat "$built/static-libs")
END
echo "installed in ${DESTDIR:-}$prefix"

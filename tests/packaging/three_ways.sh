#!/usr/bin/env bash
# three_ways.sh [BUILD]: outside the checkout, builds the adapter and the C program of tests/consumers, and runs
# them with gmstack from the .deb, from cmake --install, and by FetchContent of the last commit. BUILD is a finished build
# tree, by default build/. The .deb is on this machine meanwhile, so this needs root.
set -euo pipefail

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
build=$(realpath "${1:-$root/build}")
((EUID == 0)) || { echo "three_ways: installing the .deb needs root" >&2 && exit 2; }
! dpkg -s gmstack &>/dev/null || { echo "three_ways: remove the installed gmstack package first" >&2 && exit 2; }

work=$(mktemp -d)
trap 'dpkg --purge gmstack &>/dev/null; rm -rf "$work"' EXIT
cp -r "$root/tests/consumers/"{adapter,c_program,fetched} "$work"
cd "$work"

# call WAY PROJECT ORIGIN [CMAKE ARGS]: ORIGIN is a pattern for where the libraries must have come from.
call() {
  cmake -G Ninja -S "$2" -B "$1" --log-level=WARNING "${@:4}" >/dev/null
  cmake --build "$1" -j "${GM_JOBS:-$(nproc)}" >"$1.log" || { cat "$1.log" && exit 1; }
  grep -q "$3" "$1/build.ninja" || { echo "three_ways: $1 did not use $3" >&2 && exit 1; }
  local program
  find "$1" -type f \( -name adapter -o -name c_program \) | while read -r program; do "$program"; done
  echo "three_ways: $1 passed"
}

cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
dpkg --install package/gmstack_*.deb >/dev/null
gm-check --help >/dev/null
gm-iad --help >/dev/null
call deb adapter ' /usr/lib[^ ]*/libgm_device.a'
call deb-c c_program ' /usr/lib[^ ]*/libgm_capi.a'
dpkg --purge gmstack >/dev/null

cmake --install "$build" --prefix prefix >/dev/null
call install adapter "$work/prefix/lib[^ ]*/libgm_device.a" -DCMAKE_PREFIX_PATH="$work/prefix"
call install-c c_program "$work/prefix/lib[^ ]*/libgm_capi.a" -DCMAKE_PREFIX_PATH="$work/prefix"

call fetch fetched _deps/gmstack-src/libdevice -DREPOSITORY="file://$root" -DTAG="$(git -C "$root" rev-parse HEAD)" \
  -DCONSUMERS="adapter;c_program" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0

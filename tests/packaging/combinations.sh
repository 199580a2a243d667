#!/usr/bin/env bash
# combinations.sh [COMPILER...]: builds each combination of docs/integration.md, unoptimised and with warnings as
# errors, and checks that it lacks what it leaves out. g++ compiles each target as one unit. clang compiles each
# file, and each public header, alone. GM_COMBINATIONS chooses among the combinations.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
jobs=${GM_JOBS:-$(nproc)}

declare -A switched_off=(
  [everything]=''
  [small]='TLS SRTP VIDEO ISDN SPANDSP'
  [firmware]='ASIO OPENSSL SRTP VIDEO ISDN'
  [portable]='PLATFORMS SRTP SPANDSP'
  [protocols]='PLATFORMS SRTP SPANDSP PROFILE')
declare -A not_needed=(
  [firmware]='Boost OpenSSL'
  [portable]='Boost OpenSSL Threads'
  [protocols]='Boost OpenSSL Threads PkgConfig EXPAT fmt')

die() {
  echo "combinations: $combination with $compiler: $1" >&2
  exit 1
}

# One tree serves a compiler's combinations, so that only what differs is compiled again.
build() {
  local name arguments=(-DCMAKE_CXX_COMPILER="$compiler" -DCMAKE_BUILD_TYPE=None -DGM_WERROR=ON)
  [[ $compiler == clang* ]] || arguments+=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
  [[ $combination != firmware ]] || arguments+=(-DGM_WITH_MBEDTLS=ON)
  for name in ${switched_off[$combination]}; do arguments+=("-DGM_WITH_$name=OFF"); done
  for name in ${not_needed[$combination]:-}; do arguments+=("-DCMAKE_DISABLE_FIND_PACKAGE_$name=ON"); done
  cmake --fresh -G Ninja -B "$tree" --log-level=WARNING --no-warn-unused-cli "${arguments[@]}" >/dev/null
  cmake --build "$tree" -j "$jobs" -- -k 0 >"$tree/build.log" || die "$(grep -v '^\[' "$tree/build.log")"
  rm -rf "$tree/prefix"
  cmake --install "$tree" --prefix "$tree/prefix" >/dev/null
}

# refuses OPTION SETTINGS [TABLES]: gm-iad must name the option that it lacks for these settings.
refuses() {
  local output status=0
  printf 'domain = "ims.test"\nproxy = "127.0.0.1:9"\n%b\n[[line]]\nnumber = "+49305550100"\nports = [1]\n%b\n' \
    "$2" "${3:-}" >"$tree/iad.toml"
  output=$("$tree/bin/gm-iad" --config "$tree/iad.toml" 2>&1 </dev/null) || status=$?
  [[ $status == 2 && $output == *"GM_WITH_$1=OFF"* ]] || die "gm-iad did not refuse for $1: $output"
}

check_small() {
  local flags
  ! find "$tree/prefix" -name '*.a' | grep -E 'srtp|video|isdn|spandsp' || die 'these were installed'
  ! nm -C "$tree/prefix"/bin/* | grep -E ' U (SSL_|srtp_|g722_|fsk_)|Depacketizer|IsdnGateway' || die 'these were linked'
  read -ra flags < <(PKG_CONFIG_PATH=$(dirname "$(find "$tree/prefix" -name gmstack-sip.pc)") \
    pkg-config --cflags --libs gmstack-{profile_1tr114,platform_asio,platform_sim})
  "$compiler" -std=c++20 tests/packaging/left_out.cpp "${flags[@]}" -o "$tree/left_out"
  "$tree/left_out" || die 'the libraries do not refuse what they lack'
  refuses TLS 'transport = "tls"'
  refuses SRTP 'srtp = true'
  refuses SPANDSP 'codecs = ["G722"]'
  refuses ISDN '' '[[port]]\nnumber = 1\nisdn = "s0.socket"'
  "$tree/bin/gm-demo" "$tree/demo" >"$tree/demo.log" || die "the demo failed: see $tree/demo.log"
}

check_headers_alone() {
  find "$tree/prefix/include" -name '*.hpp' -not -path '*/detail/*' -print0 |
    xargs -0 -n 1 -P "$jobs" "$compiler" -std=c++20 -fsyntax-only -Wall -Wextra -Wpedantic -Werror \
      -I "$tree/prefix/include" -x c++ /dev/null -include || die 'a header does not compile alone'
}

(($#)) || set -- g++-12 clang++-19
for compiler in "$@"; do
  tree=build-${compiler//+/x}
  for combination in ${GM_COMBINATIONS:-everything small firmware portable protocols}; do
    build
    [[ $combination != small ]] || check_small
    [[ $combination != everything || $compiler != clang* ]] || check_headers_alone
    echo "combinations: $combination with $compiler passed"
  done
done

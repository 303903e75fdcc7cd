# shellcheck shell=bash
# What the checks need, and what they share.

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# expect TEXT COMMAND...: the command succeeds and prints the text.
expect() {
  local output
  output=$("${@:2}") || fail "${*:2}"
  grep -qF -- "$1" <<<"$output" || fail "no '$1' from ${*:2}: $output"
}

hastily() {
  RUSTC_WORKSPACE_WRAPPER=$root/.ci/hasty-rustc CARGO_TARGET_DIR=$shared_target "$@"
}

install_tools() {
  local missing=() entry sudo=()
  for entry in cmake:cmake make:make g++:g++ pkg-config:pkg-config valgrind:valgrind shellcheck:shellcheck git:git \
    mpicc:libopenmpi-dev mpirun:openmpi-bin node:nodejs npm:npm python3:python3 groff:groff-base \
    clang:clang ld.lld:lld ld.mold:mold llvm-objcopy:llvm \
    xxd:xxd hexdump:bsdextrautils objcopy:binutils go:golang-go javac:default-jdk-headless \
    aarch64-linux-gnu-g++:g++-aarch64-linux-gnu qemu-aarch64:qemu-user \
    x86_64-w64-mingw32-g++-posix:g++-mingw-w64-x86-64-posix wine:wine /usr/lib/wine/wine64:wine64 \
    /usr/bin/rustc:rustc-web /usr/bin/cargo:cargo-web /usr/bin/cargo-clippy:rust-web-clippy; do
    command -v "${entry%:*}" >/dev/null || missing+=("${entry#*:}")
  done
  [[ -d /usr/lib/rustlib/src/rust/library ]] || missing+=(rust-web-src)
  [[ -f /usr/share/java/jna.jar ]] || missing+=(libjna-java)
  python3 -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
  if ((${#missing[@]})); then
    echo "installing ${missing[*]}"
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
  fi
  if ! cargo clippy --version >/dev/null || ! cargo fmt --version >/dev/null; then
    rustup component add clippy rustfmt
  fi
}

# A repository of the files as they are now, outside the checkout, for the routes to install from.
snapshot_source() {
  source_copy=$scratch/dftt
  source_url=file://$source_copy
  mkdir "$source_copy"
  git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -T - -cf - | tar -xf - -C "$source_copy"
  git -C "$source_copy" init -q -b main
  git -C "$source_copy" add -A
  git -C "$source_copy" -c user.name=ci -c user.email=ci@localhost -c commit.gpgsign=false commit -qm snapshot
}

# Sets $prefix to an installed tree that was staged with DESTDIR and then moved.
installed() {
  prefix=$scratch/prefix
  [[ ! -d $prefix ]] || return 0
  cmake -S "$source_copy" -B "$scratch/build" -DCMAKE_INSTALL_PREFIX=/opt/dftt -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_INSTALL_DOCDIR=manual -DDFTT_CARGO_TARGET_DIR="$shared_target" >/dev/null
  # A default target in Cargo's settings must change nothing.
  CARGO_BUILD_TARGET=wasm32-unknown-unknown cmake --build "$scratch/build" -j 2
  DESTDIR=$scratch/stage cmake --install "$scratch/build" >/dev/null
  mv "$scratch/stage/opt/dftt" "$prefix"
}

# link COMPILER OUTPUT ARGUMENT...: builds against the installed shared library, by pkg-config.
link() {
  local flags
  read -ra flags <<<"$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs dftt)"
  "$1" -O2 -g -Wall -Wextra -Werror "${@:3}" "${flags[@]}" -lm -Wl,-rpath,"$prefix/lib" -o "$scratch/$2"
}

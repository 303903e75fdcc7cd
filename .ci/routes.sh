# shellcheck shell=bash
# Each way of getting dftt, tried from outside the checkout.

check_cmake_install() {
  installed
  expect "DFTT_CARGO:FILEPATH=$(command -v cargo)" cat "$scratch/build/CMakeCache.txt"
  ctest --test-dir "$scratch/build" --output-on-failure
  for file in include/dftt.{h,hpp} lib/libdftt.{a,so,so.1} share/dftt/nist-sts/sts-{2.1.2,3}/discreteFourierTransform.c \
    share/{bash-completion/completions/dftt,zsh/site-functions/_dftt,fish/vendor_completions.d/dftt.fish}; do
    [[ -s $prefix/$file ]] || fail "$file is not installed"
  done
  python3 -B .ci/links.py . docs "$prefix/manual"
  diff <(ls "$prefix/manual") <(basename -a docs/* ./*.md LICENSE-* THIRD-PARTY-NOTICES.txt | sort)
  [[ ! -e $prefix/share/doc ]] || fail "CMAKE_INSTALL_DOCDIR is ignored"
  has_notices <"$prefix/manual/THIRD-PARTY-NOTICES.txt"
  expect 'pass: ' "$prefix/bin/dftt" self-test
  expect sample-rate groff -man -Tascii -P-cbou "$prefix/share/man/man1/dftt.1"
  [[ -L $prefix/lib/libdftt.so && -L $prefix/lib/libdftt.so.1 ]] || fail "the soname links are not links"
  [[ -z $(git -C "$source_copy" status --porcelain --ignored) ]] || fail "the build wrote into the source tree"
}

# Reads the notices of a build with the command: they name its crates, have their texts, and leave out build tools.
has_notices() {
  local notices
  notices=$(cat)
  for words in 'rustfft@' 'realfft@' 'clap@' 'The RustFFT Developers' 'Apache License'; do
    [[ $notices == *"$words"* ]] || fail "the notices lack $words"
  done
  [[ $notices != *cbindgen* && $notices != *proc-macro2* ]] || fail "the notices name crates that are not linked"
}

# The static library must leave its host as it is.
check_sealed() {
  installed
  leaves_host_alone "$prefix/lib/libdftt.a" cc
}

# leaves_host_alone ARCHIVE COMPILER FLAG...
leaves_host_alone() {
  local cc=("${@:2}") with_dftt=(-Iinclude "$1" -lm -pthread -ldl)
  is_sealed nm "$1"

  "${cc[@]}" -O2 .ci/consumer/host_math.c -lm -o "$scratch/math_alone"
  "${cc[@]}" -O2 -DWITH_DFTT .ci/consumer/host_math.c "${with_dftt[@]}" -o "$scratch/math_with_dftt"
  expect 'fmod sets errno: 1' "$scratch/math_with_dftt"
  diff <("$scratch/math_alone") <("$scratch/math_with_dftt")

  [[ -f $scratch/libother.a ]] ||
    rustc --edition 2024 --crate-type staticlib -O -C lto .ci/consumer/other_library.rs -o "$scratch/libother.a"
  "${cc[@]}" .ci/consumer/two_libraries.c "$scratch/libother.a" "${with_dftt[@]}" -o "$scratch/ours_last"
  "${cc[@]}" .ci/consumer/two_libraries.c "${with_dftt[@]}" "$scratch/libother.a" -lm -o "$scratch/ours_first"
  "$scratch/ours_last"
  "$scratch/ours_first"

  "${cc[@]}" -shared -fPIC .ci/consumer/shared.c "${with_dftt[@]}" -o "$scratch/plugin.so"
  # gold exports the ends of its segments.
  diff <(nm -D --defined-only -j "$scratch/plugin.so" | grep -vE '^(dftt_.*|__bss_start|_edata|_end)$') <(echo main)
}

# Each linker under each compiler, which brings its own objcopy and ar. All use the Cargo build of `installed`.
check_linkers() {
  installed
  local compiler linker build
  for compiler in gcc clang; do
    for linker in bfd gold lld mold; do
      build=$scratch/$compiler-$linker
      CC=$compiler LDFLAGS=-fuse-ld=$linker seal_in "$build" -DCMAKE_LINKER="$(command -v ld.$linker)"
      leaves_host_alone "$build/sealed/libdftt.a" $compiler -fuse-ld=$linker
      # GNU ld reports corrupt unwind tables, but does not fail.
      diff /dev/null <(cc -fuse-ld=bfd -Iinclude .ci/consumer/shared.c "$build/sealed/libdftt.a" -lm -o "$build/host" 2>&1)
    done
  done
  rm "$build"/sealed/*.a
  mold -run cmake --build "$build" >/dev/null
  # An archive that links and then crashes must stop the build, and leave no library, not even the earlier one.
  printf '#!/bin/sh\nexec objcopy --remove-relocations=".data.rel.ro*" "$@"\n' | install /dev/stdin "$scratch/bad-objcopy"
  if seal_in "$build" -DCMAKE_OBJCOPY="$scratch/bad-objcopy" 2>/dev/null; then fail "a broken archive was accepted"; fi
  [[ -x $build/sealed/dftt_try_sealed && ! -e $build/sealed/libdftt.a ]] || fail "a broken archive was left"
  # A cross build with no emulator can only link, so there the same archive passes.
  seal_in "$scratch/no-emulator" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_OBJCOPY="$scratch/bad-objcopy" 2>/dev/null ||
    fail "a cross build tried to run a program"
}

# seal_in FOLDER CMAKE_OPTION...
seal_in() {
  cmake -S "$source_copy" -B "$@" -DDFTT_BUILD_EXAMPLES=OFF -DDFTT_INSTALL=OFF -DDFTT_CARGO_TARGET_DIR="$shared_target" >/dev/null &&
    cmake --build "$1" >/dev/null
}

# is_sealed NM ARCHIVE
is_sealed() {
  diff <("$1" --defined-only --extern-only -j "$2" | grep -v ':$' | grep . | LC_ALL=C sort) "$root/tests/abi/symbols.txt"
}

# With the C library linked statically Rust builds no shared library, as on musl.
check_static_only() {
  local build=$scratch/static-build static=$scratch/static-prefix flags
  RUSTFLAGS='-C target-feature=+crt-static -C opt-level=0' cmake -S "$source_copy" -B "$build" -DCMAKE_INSTALL_LIBDIR=lib \
    -DDFTT_CARGO_TARGET="$(rustc --print host-tuple)" -DDFTT_CARGO_TARGET_DIR="$shared_target/static" \
    -DDFTT_BUILD_COMMAND=OFF -DDFTT_BUILD_EXAMPLES=OFF >/dev/null
  cmake --build "$build"
  cmake --install "$build" --prefix "$static" >/dev/null
  [[ -f $static/lib/libdftt.a && ! -e $static/lib/libdftt.so ]] || fail "the static install has the wrong libraries"
  read -ra flags <<<"$(PKG_CONFIG_PATH=$static/lib/pkgconfig pkg-config --cflags --libs dftt)"
  is_sealed nm "$static/lib/libdftt.a"
  cc tests/c/misuse.c -static "${flags[@]}" -o "$scratch/misuse_static"
  expect ok "$scratch/misuse_static"
}

check_pkg_config() {
  installed
  link cc generator c-examples/generator.c
  expect 'verdict: pass' "$scratch/generator"
  local flags
  read -ra flags <<<"$(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --static --cflags --libs dftt)"
  cc c-examples/generator.c -static "${flags[@]}" -o "$scratch/generator_static"
  expect 'verdict: pass' "$scratch/generator_static"
}

check_cmake_consumers() {
  installed
  local project=$scratch/consumer route
  cp -r .ci/consumer "$project"
  for route in package fetch subdirectory; do
    cmake -S "$project" -B "$project/$route" --no-warn-unused-cli -DROUTE=$route -DCMAKE_PREFIX_PATH="$prefix" \
      -DDFTT_URL="$source_url" -DDFTT_FOLDER="$source_copy" -DDFTT_CARGO_TARGET_DIR="$shared_target" \
      -DDFTT_INSTALL=ON -DCMAKE_INSTALL_DOCDIR="$project/manual" >/dev/null
    hastily cmake --build "$project/$route" -j 2
    ctest --test-dir "$project/$route" --output-on-failure
  done
  cmake --install "$project/subdirectory" --prefix "$project/prefix" >/dev/null
  [[ $(ls "$project/manual") == dftt ]] || fail "dftt's manual is mixed with that of the project around it"
}

check_cargo_routes() {
  hastily cargo install --locked --target host-tuple --git "$source_url" --root "$scratch/cargo" dftt
  "$scratch/cargo/bin/dftt" gen mt19937 --bits 1e5 | expect 'would have found' "$scratch/cargo/bin/dftt" test
  # A library that depends on dftt must not inherit its name.
  cargo new --quiet --vcs none --lib "$scratch/dependent"
  printf 'dftt = { path = "%s", default-features = false }\n[lib]\ncrate-type = ["cdylib"]\n' "$source_copy" >>"$scratch/dependent/Cargo.toml"
  cargo build --quiet --manifest-path "$scratch/dependent/Cargo.toml" --target-dir "$shared_target"
  if readelf -d "$shared_target/debug/libdependent.so" | grep SONAME; then fail "the soname leaks to a dependent"; fi
  # Only CMake may build an archive, since only it seals one.
  if cargo metadata --no-deps --format-version 1 | grep -o staticlib; then fail "a plain cargo build leaves an archive"; fi
  cargo package --quiet --locked --workspace --no-verify --manifest-path "$source_copy/Cargo.toml" --target-dir "$shared_target"
  # It only has to compile, which is much quicker unoptimised.
  CARGO_PROFILE_DEV_OPT_LEVEL=0 cargo package --locked --workspace --exclude dftt-unsealed --no-default-features \
    --manifest-path "$source_copy/Cargo.toml" --target-dir "$shared_target"
}

# Each example must print the verdict and the findings that the command gives.
check_languages() {
  installed
  local file expected jna=/usr/share/java/jna.jar
  cp -r bindings/node "$scratch/node"
  (cd "$scratch/node" && npm install --silent --no-audit --no-fund)
  [[ -z $(gofmt -l bindings/go) ]] || fail "gofmt would change the Go example"
  local go=(env PKG_CONFIG_PATH="$prefix/lib/pkgconfig" GOCACHE="$scratch/go-cache" GOPATH="$scratch/go-path" go)
  "${go[@]}" vet bindings/go/example.go
  "${go[@]}" build -o "$scratch/go_example" bindings/go/example.go
  javac -Xlint:all,-path -Werror -cp $jna -d "$scratch/java" bindings/java/Example.java

  "$prefix/bin/dftt" gen aes-ctr --bits 1e6 >"$scratch/pass.bin"
  "$prefix/bin/dftt" gen aes-ctr --bits 1e6 --tone 37.3:0.02 --burst 5000:256:1 >"$scratch/fail.bin"
  for file in "$scratch"/{pass,fail}.bin; do
    expected=$(verdict "$prefix/bin/dftt" test "$file" --json | python3 -c 'import json, sys
report = json.load(sys.stdin)
print("verdict: " + report["verdict"], *(finding["text"] for finding in report["scan"]["findings"]), sep="\n")')
    [[ $expected == "verdict: $(basename "$file" .bin)"* ]] || fail "the wrong verdict on $file"
    diff - <(LD_LIBRARY_PATH=$prefix/lib node "$scratch/node/example.js" "$file") <<<"$expected"
    diff - <(LD_LIBRARY_PATH=$prefix/lib "$scratch/go_example" "$file") <<<"$expected"
    diff - <(LD_LIBRARY_PATH=$prefix/lib java -cp "$jna:$scratch/java" Example "$file") <<<"$expected"
  done
}

check_python() {
  local tools=$scratch/wheel-env/bin plain=$scratch/git-env/bin
  installed
  python3 -m venv "$scratch/wheel-env"
  CARGO_BUILD_TARGET=wasm32-unknown-unknown CARGO_TARGET_DIR=$shared_target \
    "$tools/pip" wheel -q --no-deps -w "$scratch/wheels" "$source_copy"
  "$tools/pip" install -q --no-compile "$scratch"/wheels/*.whl numpy scipy pytest ruff mypy hatchling types-cffi
  cat "$scratch"/wheel-env/lib/*/site-packages/dftt-*.dist-info/extra_metadata/THIRD-PARTY-NOTICES.txt | has_notices
  "$tools/ruff" check --no-cache . .ci
  "$tools/ruff" format --no-cache --check bindings benches .ci
  "$tools/mypy" --cache-dir "$scratch/mypy"
  "$tools/mypy" --cache-dir "$scratch/mypy" --ignore-missing-imports benches .ci/platforms .ci/*.py
  PYTHONPATH=bindings/python "$tools/python" -B .ci/macos_tag.py
  "$tools/python" -B -m pytest -q -p no:cacheprovider

  python3 -m venv "$scratch/git-env"
  hastily "$plain/pip" install -q --no-compile "git+$source_url" numpy
  (try_package "$tools" 100000000 && try_package "$plain" 100000)
}

# try_package FOLDER BITS: the command and the module, away from the checkout.
try_package() {
  cd "$scratch" || exit
  "$1/dftt" gen mt19937 --bits "$2" >python.bin
  expect 'would have found' "$1/dftt" test python.bin
  expect True "$1/python" -c "import dftt, numpy; print(dftt.test(numpy.random.default_rng(1), bits=$2).passed)"
}

# shellcheck shell=bash
# Each way of getting dftt, tried from outside the checkout.

check_cmake_install() {
  installed
  ctest --test-dir "$scratch/build" --output-on-failure
  for file in include/dftt.{h,hpp} lib/libdftt.{a,so,so.1} share/dftt/nist-sts/sts-{2.1.2,3}/discreteFourierTransform.c; do
    [[ -f $prefix/$file ]] || fail "$file is not installed"
  done
  [[ -L $prefix/lib/libdftt.so && -L $prefix/lib/libdftt.so.1 ]] || fail "the soname links are not links"
  [[ -z $(git -C "$source_copy" status --porcelain --ignored) ]] || fail "the build wrote into the source tree"
}

# With the C library linked statically Rust builds no shared library, as on musl.
check_static_only() {
  local build=$scratch/static-build static=$scratch/static-prefix flags
  RUSTFLAGS='-C target-feature=+crt-static -C opt-level=0' cmake -S "$source_copy" -B "$build" -DCMAKE_INSTALL_LIBDIR=lib \
    -DDFTT_CARGO_TARGET="$(rustc --print host-tuple)" -DDFTT_CARGO_TARGET_DIR="$shared_target" \
    -DDFTT_BUILD_COMMAND=OFF -DDFTT_BUILD_EXAMPLES=OFF >/dev/null
  cmake --build "$build"
  cmake --install "$build" --prefix "$static" >/dev/null
  [[ -f $static/lib/libdftt.a && ! -e $static/lib/libdftt.so ]] || fail "the static install has the wrong libraries"
  read -ra flags <<<"$(PKG_CONFIG_PATH=$static/lib/pkgconfig pkg-config --cflags --libs dftt)"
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
  cp c-examples/{generator.c,engine.cpp} "$project"
  for route in package fetch subdirectory; do
    cmake -S "$project" -B "$project/$route" --no-warn-unused-cli -DROUTE=$route -DCMAKE_PREFIX_PATH="$prefix" \
      -DDFTT_URL="$source_url" -DDFTT_FOLDER="$source_copy" -DDFTT_CARGO_TARGET_DIR="$shared_target" >/dev/null
    cmake --build "$project/$route" -j 2
    ctest --test-dir "$project/$route" --output-on-failure
  done
}

check_cargo_routes() {
  CARGO_TARGET_DIR=$shared_target cargo install --locked --git "$source_url" --root "$scratch/cargo" dftt
  expect 'pattern of 800 bits' "$scratch/cargo/bin/dftt" demo
  # A library that depends on dftt must not inherit its name.
  cargo new --quiet --vcs none --lib "$scratch/dependent"
  printf 'dftt = { path = "%s", default-features = false }\n[lib]\ncrate-type = ["cdylib"]\n' "$source_copy" >>"$scratch/dependent/Cargo.toml"
  cargo build --quiet --manifest-path "$scratch/dependent/Cargo.toml" --target-dir "$shared_target/dependent"
  if readelf -d "$shared_target/dependent/debug/libdependent.so" | grep SONAME; then fail "the soname leaks to a dependent"; fi
  # It only has to compile, which is much quicker unoptimised.
  CARGO_PROFILE_DEV_OPT_LEVEL=0 cargo package --locked --manifest-path "$source_copy/Cargo.toml" --target-dir "$shared_target"
}

check_node() {
  installed
  cp -r bindings/node "$scratch/node"
  (cd "$scratch/node" && npm install --silent --no-audit --no-fund)
  local first
  first=$("$prefix/bin/dftt" gen aes-ctr --seed 0 --bits 1e7 | "$prefix/bin/dftt" test --json |
    python3 -c 'import json, sys; print(format(json.load(sys.stdin)["p_values"][0], ".6f"))')
  expect "1999 P-values, the first $first: pass" node "$scratch/node/example.js" "$prefix/lib/libdftt.so"
}

check_python() {
  local tools=$scratch/wheel-env/bin plain=$scratch/git-env/bin
  python3 -m venv "$scratch/wheel-env"
  CARGO_TARGET_DIR=$shared_target "$tools/pip" wheel -q --no-deps -w "$scratch/wheels" "$source_copy"
  "$tools/pip" install -q "$scratch"/wheels/*.whl numpy scipy pytest ruff mypy
  "$tools/ruff" check --no-cache .
  "$tools/ruff" format --no-cache --check bindings benches
  "$tools/mypy" --cache-dir "$scratch/mypy"
  "$tools/mypy" --cache-dir "$scratch/mypy" --ignore-missing-imports benches
  "$tools/python" -B -m pytest -q -p no:cacheprovider

  python3 -m venv "$scratch/git-env"
  CARGO_TARGET_DIR=$shared_target "$plain/pip" install -q "git+$source_url"
  (cd "$scratch" && expect True "$plain/python" -c 'import dftt, random; print(dftt.test(random.Random(1).randbytes(125_000)).passed)')
}

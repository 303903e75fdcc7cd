# shellcheck shell=bash
# Checks of the code itself.

check_lint() {
  local compiler strict=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror -fsyntax-only -Iinclude)
  cargo fmt --check --all
  cargo clippy --locked --workspace --all-targets -- -D warnings
  cargo clippy --locked --no-default-features -- -D warnings
  RUSTDOCFLAGS='-D warnings' cargo doc --locked --no-deps --no-default-features
  for manifest in {fuzz,.ci/api}/Cargo.toml; do
    cargo fmt --check --manifest-path "$manifest"
    cargo clippy --locked --manifest-path "$manifest" --target-dir target -- -D warnings
  done
  for program in bin:tools/notices.rs lib:.ci/consumer/other_library.rs; do
    rustfmt --check --edition 2024 "${program#*:}"
    clippy-driver --edition 2024 --crate-type "${program%:*}" --emit metadata --out-dir "$scratch" -D warnings "${program#*:}"
  done
  shellcheck -x --check-sourced .ci/run .ci/hasty-rustc .ci/platforms/cargo

  for compiler in gcc clang; do
    "$compiler" -std=c89 "${strict[@]}" -x c include/dftt.h
  done
  cc -std=c99 "${strict[@]}" c-examples/{generator,file,until_fail}.c tests/c/*.c tests/abi/*.c .ci/consumer/*.c cmake/*.c
  cc -std=c99 "${strict[@]}" -Itests/c/sts2/src c-examples/nist-sts/sts-2.1.2/*.c tests/c/sts2/src/host.c
  for build in FILE_OUTPUT KS SPEED VERIFY_RESULTS; do
    cc -std=c99 "${strict[@]}" -D$build -Itests/c/sts2/src c-examples/nist-sts/sts-2.1.2/*.c tests/c/sts2/src/faster_host.c
  done
  cc -std=c99 "${strict[@]}" -Itests/c/sts3/tests c-examples/nist-sts/sts-3/*.c tests/c/sts3/tests/*.c
  mpicc -std=c99 "${strict[@]}" c-examples/mpi_file.c
  c++ -std=c++11 "${strict[@]}" -x c++ include/dftt.h
  c++ -std=c++17 "${strict[@]}" c-examples/*.cpp tests/{c,abi}/*.cpp .ci/consumer/*.cpp
}

# With these checks, the highest optimisation takes long to compile.
with_checks() {
  env CARGO_PROFILE_RELEASE_{DEBUG_ASSERTIONS=true,OVERFLOW_CHECKS=true,OPT_LEVEL=2} "$@"
}

check_tests() {
  local built
  with_checks cargo build --release
  built=$(cksum target/release/dftt)
  # With a number given, a missing writer of round trips is an error.
  with_checks ROUND_TRIPS=540 cargo test --release --workspace
  [[ $(cksum target/release/dftt) == "$built" ]] || fail "the tests did not reuse the build; see the features in Cargo.toml"
}

# The Rust API against each release. The other interfaces have their guards among the tests.
check_rust_api() {
  local release
  list_api "$source_copy"
  for release in "${releases[@]}"; do
    mkdir "$scratch/$release"
    git archive "$release" | tar -xf - -C "$scratch/$release"
    list_api "$scratch/$release"
    cargo run --quiet --locked --manifest-path .ci/api/Cargo.toml --target-dir target -- "$scratch/$release.json" "$source_copy.json"
  done
}

# list_api FOLDER: writes FOLDER.json.
list_api() {
  RUSTC_BOOTSTRAP=dftt cargo rustdoc --quiet --locked --lib --no-default-features --manifest-path "$1/Cargo.toml" \
    --target-dir target -- -Zunstable-options --output-format json
  mv target/doc/dftt.json "$1.json"
}

check_valgrind() {
  installed
  local grind=(valgrind -q --error-exitcode=99 --leak-check=full '--errors-for-leak-kinds=definite,indirect,possible')
  "$prefix/bin/dftt" gen aes-ctr --bits 1e6 >"$scratch/short.bin"
  link cc file c-examples/file.c
  link cc misuse tests/c/misuse.c
  link cc release tests/abi/release.c
  link c++ release_cpp -std=c++17 tests/abi/release.cpp
  link c++ engine -std=c++17 c-examples/engine.cpp
  link c++ wrapper -std=c++17 tests/c/wrapper.cpp
  expect 'verdict: pass' "${grind[@]}" "$scratch/engine" &
  local slowest=$!
  expect 'verdict: pass' "${grind[@]}" "$scratch/file" "$scratch/short.bin"
  for program in misuse release{,_cpp} wrapper; do
    expect ok "${grind[@]}" "$scratch/$program"
  done
  wait "$slowest"
}

check_mpi() {
  installed
  link mpicc mpi_file c-examples/mpi_file.c
  link cc file c-examples/file.c
  # This machine alone: shared memory between the ranks, and loopback for their start-up.
  local run=(env OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 PMIX_MCA_ptl_tcp_if_include=lo timeout 120
    mpirun --host localhost:3 --bind-to none --mca plm isolated --mca pml ob1 --mca btl 'self,vader'
    --mca btl_vader_single_copy_mechanism none --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1)
  # A short file is all the last rank's, and the other parts are empty.
  "$prefix/bin/dftt" gen aes-ctr --bits 10000088 >"$scratch/cluster.bin"
  "$scratch/file" "$scratch/cluster.bin" >"$scratch/single.txt"
  grep -q 'scan: P = ' "$scratch/single.txt"
  diff "$scratch/single.txt" <("${run[@]}" -n 2 "$scratch/mpi_file" "$scratch/cluster.bin" </dev/null)
  # This one is cut in two, and the copy and its source lie in different parts.
  "$prefix/bin/dftt" gen aes-ctr --bits 1200000088 --forced 5000 --replay 1100000003:131072:900000001 >"$scratch/cluster.bin"
  "$scratch/file" "$scratch/cluster.bin" >"$scratch/single.txt" || (($? == 1))
  grep -q 'pattern of 10,000 bits' "$scratch/single.txt"
  grep -q 'a copy of those 900,000,001 bits earlier' "$scratch/single.txt"
  diff "$scratch/single.txt" <("${run[@]}" -n 3 "$scratch/mpi_file" "$scratch/cluster.bin" </dev/null 2>/dev/null)
}

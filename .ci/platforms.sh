# shellcheck shell=bash
# ARM64 Linux under QEMU and Windows under Wine, held to the results of this machine.

cross_cargo=$root/.ci/platforms/cargo
declare -A rust_target=([arm]=aarch64-unknown-linux-gnu [windows]=x86_64-pc-windows-gnu)
declare -A c_compiler=([here]=cc [arm]=aarch64-linux-gnu-gcc [windows]=x86_64-w64-mingw32-gcc-posix)
declare -A suffix=([here]='' [arm]='' [windows]=.exe)
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
# The overrides keep Wine from fetching .NET and a browser.
export WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree=;mshtml=' LC_ALL=C.UTF-8

# on PLATFORM PROGRAM ARGUMENT...: runs a program of that platform's installed tree.
on() {
  local program=$scratch/$1/bin/$2${suffix[$1]}
  case $1 in
    here) "$program" "${@:3}" ;;
    arm) qemu-aarch64 "$program" "${@:3}" ;;
    windows) wine "$program" "${@:3}" ;;
  esac
}

# A failed test is a result too.
verdict() {
  "$@" || (($? == 1))
}

# cross_install PLATFORM CMAKE_OPTION...: builds, runs C and C++ examples, and installs.
cross_install() {
  local build=$scratch/$1-build
  CARGO_BUILD_TARGET=${rust_target[$1]} cmake -S "$source_copy" -B "$build" "${@:2}" -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_C_COMPILER="${c_compiler[$1]}" -DCMAKE_CXX_COMPILER="${c_compiler[$1]/gcc/g++}" \
    -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON -DDFTT_CARGO="$cross_cargo" -DDFTT_RUSTC=/usr/bin/rustc \
    -DDFTT_CARGO_TARGET_DIR="$shared_target/cross" >/dev/null
  cmake --build "$build"
  # These two take long under emulation, and the others link the same libraries.
  ctest --test-dir "$build" -j 2 --output-on-failure --no-tests=error -E '^dftt_(generator|until_fail)$'
  cmake --install "$build" --prefix "$scratch/$1" >/dev/null
}

# cross_link PLATFORM NAME ARGUMENT...
cross_link() {
  local tree=$scratch/$1
  "${c_compiler[$1]}" -std=c99 -O2 -Wall -Wextra -Werror "${@:3}" -I"$tree/include" -L"$tree/lib" -ldftt -lm \
    -Wl,-rpath,"$tree/lib" -o "$tree/bin/$2${suffix[$1]}"
}

agree() {
  python3 -B "$root/.ci/platforms/agree.py" "$@"
}

check_platforms() {
  installed
  cp -a "$prefix" "$scratch/here"
  cross_install arm -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64
  is_sealed aarch64-linux-gnu-nm "$scratch/arm/lib/libdftt.a"
  wine wineboot --init 2>/dev/null
  "${c_compiler[windows]}" -shared -Wall -Wextra -Werror .ci/platforms/process_prng.c \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
  cross_install windows -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CROSSCOMPILING_EMULATOR=wine -DCMAKE_EXE_LINKER_FLAGS=-static
  local platform
  for platform in here arm windows; do
    cross_link $platform pvalues tests/c/pvalues.c
    cross_link $platform misuse tests/c/misuse.c
    cross_link $platform sts c-examples/nist-sts/sts-2.1.2/*.c tests/c/sts2/src/host.c -Itests/c/sts2/src
  done
  mkdir "$scratch/platforms"
  (
    cd "$scratch/platforms" || exit
    same_results
    same_transforms
    states_travel
    windows_files
    windows_ctrl_c
  )
  wineserver --kill || true
}

same_results() {
  local platform options
  on here dftt gen mt19937 --seed 5489 --bits 1e8 >good.bin
  on here dftt gen aes-ctr --bits 6e6 --tone 37.3:0.02 --forced 400 >bad.bin
  python3 -c 'import sys; sys.stdout.buffer.write(bytes(byte & 1 for byte in sys.stdin.buffer.read(10**6)))' <good.bin >bits.bin
  for platform in here arm windows; do
    # The known answers, as tests/c_api.rs has them.
    on $platform pvalues scan=0 <good.bin | awk 'NR == 1 || NR == 1000 || NR == 1999 { printf "%.9f ", $1 } { sum += $1 }
      END { printf "%.6f\n", sum }' | diff - <(echo 0.056523958 0.203628540 0.078149533 1013.091439)
    expect ok on $platform misuse
    expect 'pass: ' on $platform dftt self-test
    for options in '' '--no-scan --form binned' '--no-scan -n 4006' '--bits 2000' '--method present -n 1000000' '--method iwasaki -n 10007'; do
      # shellcheck disable=SC2086
      verdict on $platform dftt test bad.bin --json --threads 2 $options
    done >$platform.json
    agree here.json $platform.json
    mkdir -p $platform/experiments/AlgorithmTesting/FFT
    (cd $platform && on $platform sts 50000 20 <../bits.bin)
    diff -r --strip-trailing-cr here $platform
  done
  grep -q 'pattern of 800 bits' here.json
  grep -q 'scan: P = ' here/experiments/AlgorithmTesting/FFT/stats.txt
}

# NEON against this machine's code, which the tests hold to the reference: every radix, both precisions, and ties.
same_transforms() {
  local platform n file
  head -c 40000 bad.bin >short.bin
  for _ in {1..400}; do head -c 100 good.bin; done >tied.bin
  for platform in here arm; do
    for file in short.bin tied.bin; do
      for n in 4 6 16 46 50 96 200 486 1250 2048 8640; do
        verdict on $platform dftt test $file --json --no-scan -n $n
        verdict on $platform dftt test $file --json --no-scan -n $n --form binned
      done
      verdict on $platform dftt test $file --json --method present -n 103680 --scan
    done >$platform.json
  done
  agree here.json arm.json
}

# Each platform saves a third of a stream, and each merges all three.
states_travel() {
  local platform options
  on here dftt gen aes-ctr --bits $((3 << 22)) --forced 400 >whole.bin
  split --number=3 whole.bin
  mv xaa here.bin && mv xab arm.bin && mv xac windows.bin
  for options in '-n 4096' '--no-scan --form binned -n 256' '--method present -n 65536'; do
    # shellcheck disable=SC2086
    for platform in here arm windows; do
      verdict on $platform dftt test $platform.bin $options --save-state $platform.state >/dev/null
    done
    # shellcheck disable=SC2086
    verdict on here dftt test whole.bin --json $options >whole.json
    for platform in here arm windows; do
      # A state does not hold the counts behind these two keys.
      agree whole.json <(verdict on $platform dftt merge {here,arm,windows}.state --json) share_of_ones serial_correlation
    done
  done
}

windows_files() {
  [[ -f $scratch/windows/bin/dftt.dll && -f $scratch/windows/lib/libdftt.dll.a ]] || fail "no DLL with its import library"
  # Such a stream has every byte, and CR LF and Ctrl-Z many times.
  cmp <(on windows dftt gen mt19937 --seed 5489 --bits 1e7) <(head -c 1250000 good.bin)
  cmp <(on windows dftt extract - < <(cat bad.bin) 2>/dev/null) bad.bin

  local name='乱数 ü 🎲'
  mkdir "$name"
  cp bad.bin "$name/$name.bin"
  echo old >"$name/$name.csv"
  verdict on windows dftt test "$name\\$name.bin" --csv "$name/$name.csv" --plot "$name/$name.svg" >report.txt
  grep -qF "$name.bin" report.txt
  [[ $(wc -l <"$name/$name.csv") == 2000 && $(find "$name" -type f | wc -l) == 4 ]] || fail "the output was not replaced"
  [[ $(<"$name/$name.csv.bak") == old ]] || fail "the old file was not kept"

  # Wine keeps an access list as a Unix mode, so a list that was not copied shows as the default mode.
  # Only the rights of others to read and write come back from a list unchanged.
  local mode
  for mode in 600 666; do
    chmod $mode "$name/$name.csv"
    verdict on windows dftt test bad.bin --csv "$name/$name.csv" >/dev/null
    (((8#$(stat -c %a "$name/$name.csv") & 6) == (8#$mode & 6))) || fail "a replaced file lost its access list"
  done

  ln bad.bin link.bin
  refused windows dftt test bad.bin --csv BAD.BIN
  refused windows dftt test bad.bin --csv link.bin
  # shellcheck disable=SC2094
  refused windows dftt test --csv bad.bin <bad.bin
  cmp bad.bin "$name/$name.bin"
  echo old >kept.csv
  refused windows dftt test bad.bin -n 4000000 --csv kept.csv
  [[ $(<kept.csv) == old ]] || fail "a refused run changed its output"
  verdict on windows dftt test bad.bin --csv NUL >/dev/null
  [[ ! -e NUL ]] || fail "NUL became a file"
}

# Wine cannot cancel a read of a Unix pipe, so a Windows program makes the pipe.
windows_ctrl_c() {
  "${c_compiler[windows]}" -std=c99 -Wall -Wextra -Werror "$root/.ci/platforms/ctrl_c.c" -o "$scratch/windows/bin/ctrl_c.exe"
  head -c 30000 good.bin >start.bin
  expect 'first 240,000 bits' on windows ctrl_c 'dftt.exe test --save-state cut.state' <start.bin
  expect '240,000 read' verdict on here dftt merge cut.state
}

refused() {
  local status=0
  on "$@" >/dev/null 2>&1 || status=$?
  ((status == 2)) || fail "status $status from $*"
}

# The NEON code against the plain reference itself. It takes ten minutes, so it runs only when it is named.
check_neon() {
  CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=${c_compiler[arm]} CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 \
    "$cross_cargo" test --release --locked --target "${rust_target[arm]}" --target-dir "$shared_target/cross" \
    --manifest-path "$source_copy/Cargo.toml" --no-default-features --test integration reference::
}

# Platforms that nothing here can link for or run.
check_other_platforms() {
  # Even a check compiles the standard library, which is much quicker unoptimised.
  CARGO_PROFILE_DEV_OPT_LEVEL=0 "$cross_cargo" clippy --locked --target-dir "$shared_target/cross" --target aarch64-apple-darwin \
    --target x86_64-pc-windows-msvc --target armv7-unknown-linux-gnueabihf -- -D warnings
}

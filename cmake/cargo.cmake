# Runs Cargo, and wraps what it builds as dftt::dftt and dftt::static.

if(CMAKE_CROSSCOMPILING AND NOT DFTT_CARGO_TARGET)
  message(WARNING "dftt is built for this machine. To cross-compile it, set DFTT_CARGO_TARGET to the Rust target, such as aarch64-unknown-linux-gnu")
endif()
# The PATH comes first: a system's own Cargo, which is often too old, must not win over the one that the user runs.
find_program(DFTT_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin" REQUIRED)

# File names: what Cargo writes, what the loader asks for, and the real file once installed.
set(dftt_static libdftt.a)
set(dftt_implib "")
if(WIN32)
  set(dftt_shared dftt.dll)
  set(dftt_soname ${dftt_shared})
  set(dftt_versioned ${dftt_shared})
  set(dftt_implib libdftt.dll.a)
  if(MSVC)
    set(dftt_static dftt.lib)
    set(dftt_implib dftt.dll.lib)
  endif()
  set(dftt_system_libs kernel32 ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
  set(dftt_shared libdftt.dylib)
  set(dftt_soname libdftt.${PROJECT_VERSION_MAJOR}.dylib)
  set(dftt_versioned libdftt.${PROJECT_VERSION}.dylib)
  set(dftt_soname_prefix @rpath/)
  set(dftt_system_libs m)
else()
  set(dftt_shared libdftt.so)
  set(dftt_soname libdftt.so.${PROJECT_VERSION_MAJOR})
  set(dftt_versioned libdftt.so.${PROJECT_VERSION})
  set(dftt_system_libs pthread m ${CMAKE_DL_LIBS})
endif()

# Always a release build: an unoptimised one is too slow to be of use, whatever the caller is debugging.
set(dftt_cargo_flags --release --locked --target-dir "${DFTT_CARGO_TARGET_DIR}")
set(dftt_built "${DFTT_CARGO_TARGET_DIR}/release")
if(DFTT_CARGO_TARGET)
  list(APPEND dftt_cargo_flags --target ${DFTT_CARGO_TARGET})
  set(dftt_built "${DFTT_CARGO_TARGET_DIR}/${DFTT_CARGO_TARGET}/release")
endif()

# Where the C library is linked statically, as musl is by default, Rust builds no shared library.
cmake_path(GET DFTT_CARGO PARENT_PATH dftt_tools_dir)
find_program(DFTT_RUSTC rustc HINTS "${dftt_tools_dir}" REQUIRED)
separate_arguments(dftt_probe_flags NATIVE_COMMAND "$ENV{RUSTFLAGS}")
if(DFTT_CARGO_TARGET)
  list(APPEND dftt_probe_flags --target ${DFTT_CARGO_TARGET})
endif()
file(WRITE "${PROJECT_BINARY_DIR}/probe.rs" "")
execute_process(COMMAND "${DFTT_RUSTC}" --print file-names --crate-type cdylib ${dftt_probe_flags} probe.rs
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" OUTPUT_VARIABLE dftt_probe ERROR_QUIET)
string(FIND "${dftt_probe}" probe dftt_probe)
if(dftt_probe EQUAL -1)
  message(STATUS "dftt: Rust builds no shared library for this target, so dftt::dftt is the static one")
  set(dftt_shared "")
  set(dftt_soname "")
  set(dftt_implib "")
endif()

set(dftt_products ${dftt_shared} ${dftt_static} ${dftt_implib})
if(DFTT_BUILD_COMMAND)
  list(APPEND dftt_products dftt${CMAKE_EXECUTABLE_SUFFIX})
else()
  list(APPEND dftt_cargo_flags --no-default-features)
endif()
list(TRANSFORM dftt_products PREPEND "${dftt_built}/")

# The build gets the flags that the probe had, and the compiler that goes with this Cargo.
set(dftt_environment "RUSTC=${DFTT_RUSTC}")
if(DEFINED ENV{RUSTFLAGS})
  list(APPEND dftt_environment "RUSTFLAGS=$ENV{RUSTFLAGS}")
endif()

# Cargo would link with the host's compiler.
string(MAKE_C_IDENTIFIER "CARGO_TARGET_${DFTT_CARGO_TARGET}_LINKER" dftt_linker_setting)
string(TOUPPER ${dftt_linker_setting} dftt_linker_setting)
if(CMAKE_CROSSCOMPILING AND DFTT_CARGO_TARGET AND NOT MSVC AND NOT APPLE AND NOT DEFINED ENV{${dftt_linker_setting}})
  list(APPEND dftt_environment "${dftt_linker_setting}=${CMAKE_C_COMPILER}")
endif()

# Cargo knows best what is stale, so it runs on every build.
add_custom_target(dftt_cargo ALL
  COMMAND "${CMAKE_COMMAND}" -E env ${dftt_environment} "${DFTT_CARGO}" build ${dftt_cargo_flags} --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml"
  BYPRODUCTS ${dftt_products}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

set(dftt_static_path "${dftt_built}/${dftt_static}")
if(DFTT_SEAL_STATIC)
  set(dftt_static_path "${PROJECT_BINARY_DIR}/sealed/${dftt_static}")
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/sealed")
  add_custom_command(TARGET dftt_cargo POST_BUILD
    COMMAND "${CMAKE_COMMAND}" "-DINPUT=${dftt_built}/${dftt_static}" "-DOUTPUT=${dftt_static_path}"
      "-DHEADER=${PROJECT_SOURCE_DIR}/include/dftt.h" "-DFORMAT=$<IF:$<PLATFORM_ID:Darwin,iOS>,Mach-O,ELF>"
      "-DCOMPILER=${CMAKE_C_COMPILER}" "-DARCHITECTURES=${CMAKE_OSX_ARCHITECTURES}" "-DLINKER=${CMAKE_LINKER}"
      "-DOBJCOPY=${CMAKE_OBJCOPY}" "-DARCHIVER=${CMAKE_AR}" -P "${CMAKE_CURRENT_LIST_DIR}/seal.cmake"
    BYPRODUCTS "${dftt_static_path}" VERBATIM)
endif()

set(dftt_command "${dftt_built}/dftt${CMAKE_EXECUTABLE_SUFFIX}")
set(dftt_include_dir "${PROJECT_SOURCE_DIR}/include")
set(dftt_library_dir "${dftt_built}")
set(dftt_shared_path "${dftt_built}/${dftt_shared}")
set(dftt_scope GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/targets.cmake")
add_dependencies(dftt::dftt dftt_cargo)
add_dependencies(dftt::static dftt_cargo)

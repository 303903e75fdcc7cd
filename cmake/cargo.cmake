# Runs Cargo, and wraps what it builds as dftt::dftt and dftt::static.

# The PATH comes first: a system's own Cargo, which is often too old, must not win over the one that the user runs.
find_program(DFTT_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin" REQUIRED)
cmake_path(GET DFTT_CARGO PARENT_PATH dftt_tools_dir)
find_program(DFTT_RUSTC rustc HINTS "${dftt_tools_dir}" REQUIRED)

# Cargo is always told the target. Its own default (CARGO_BUILD_TARGET or build.target) need not suit the C compiler,
# and would move the products to another folder.
if(CMAKE_CROSSCOMPILING AND NOT DFTT_CARGO_TARGET)
  set_property(CACHE DFTT_CARGO_TARGET PROPERTY VALUE "$ENV{CARGO_BUILD_TARGET}")
endif()
set(dftt_triple "${DFTT_CARGO_TARGET}")
if(NOT dftt_triple OR dftt_triple STREQUAL "host-tuple")
  execute_process(COMMAND "${DFTT_RUSTC}" --print host-tuple WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    OUTPUT_VARIABLE dftt_triple OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(NOT dftt_triple)
    message(FATAL_ERROR "dftt needs Rust 1.95 or later, and ${DFTT_RUSTC} is older or does not run")
  elseif(CMAKE_CROSSCOMPILING)
    message(WARNING "dftt is built for this machine. To cross-compile it, set DFTT_CARGO_TARGET to the Rust target, such as aarch64-unknown-linux-gnu")
  endif()
endif()
message(STATUS "dftt: the Rust target is ${dftt_triple}; DFTT_CARGO_TARGET sets it")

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
set(dftt_cargo_flags --release --locked --target ${dftt_triple} --target-dir "${DFTT_CARGO_TARGET_DIR}")
set(dftt_built "${DFTT_CARGO_TARGET_DIR}/${dftt_triple}/release")
string(REPLACE dftt dftt_unsealed dftt_unsealed ${dftt_static})

# Where the C library is linked statically, as musl is by default, Rust builds no shared library.
separate_arguments(dftt_probe_flags NATIVE_COMMAND "$ENV{RUSTFLAGS}")
file(WRITE "${PROJECT_BINARY_DIR}/probe.rs" "")
execute_process(COMMAND "${DFTT_RUSTC}" --print file-names --crate-type cdylib --target ${dftt_triple} ${dftt_probe_flags} probe.rs
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" OUTPUT_VARIABLE dftt_probe ERROR_QUIET)
string(FIND "${dftt_probe}" probe dftt_probe)
if(dftt_probe EQUAL -1)
  message(STATUS "dftt: Rust builds no shared library for this target, so dftt::dftt is the static one")
  set(dftt_shared "")
  set(dftt_soname "")
  set(dftt_implib "")
endif()

set(dftt_products ${dftt_shared} ${dftt_unsealed} ${dftt_implib})
if(DFTT_BUILD_COMMAND)
  list(APPEND dftt_products dftt${CMAKE_EXECUTABLE_SUFFIX})
else()
  list(APPEND dftt_cargo_flags --no-default-features)
endif()
list(TRANSFORM dftt_products PREPEND "${dftt_built}/")

# The build gets the flags that the probe had, and the compiler that goes with this Cargo.
set(dftt_environment "RUSTC=${DFTT_RUSTC}")
# With a build.build-dir of the user's, build.rs would leave the soname link there, away from the library.
list(APPEND dftt_environment "CARGO_BUILD_BUILD_DIR=${DFTT_CARGO_TARGET_DIR}")
if(DEFINED ENV{RUSTFLAGS})
  list(APPEND dftt_environment "RUSTFLAGS=$ENV{RUSTFLAGS}")
endif()

# Cargo would link with the host's compiler.
string(MAKE_C_IDENTIFIER "CARGO_TARGET_${DFTT_CARGO_TARGET}_LINKER" dftt_linker_setting)
string(TOUPPER ${dftt_linker_setting} dftt_linker_setting)
if(CMAKE_CROSSCOMPILING AND DFTT_CARGO_TARGET AND NOT MSVC AND NOT APPLE AND NOT DEFINED ENV{${dftt_linker_setting}})
  list(APPEND dftt_environment "${dftt_linker_setting}=${CMAKE_C_COMPILER}")
endif()

# Cargo knows best what is stale, so it runs on every build. dftt must come first: as a dependency it gets no soname.
set(dftt_run_cargo "${CMAKE_COMMAND}" -E env ${dftt_environment} "${DFTT_CARGO}")
add_custom_target(dftt_cargo ALL
  COMMAND ${dftt_run_cargo} build ${dftt_cargo_flags}
  COMMAND ${dftt_run_cargo} rustc ${dftt_cargo_flags} --package dftt-unsealed --crate-type staticlib
  BYPRODUCTS ${dftt_products}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  USES_TERMINAL VERBATIM)

set(dftt_static_path "${dftt_built}/${dftt_unsealed}")
set(dftt_static_maker dftt_cargo)
if(DFTT_SEAL_STATIC)
  include("${CMAKE_CURRENT_LIST_DIR}/seal.cmake")
endif()

set(dftt_command "${dftt_built}/dftt${CMAKE_EXECUTABLE_SUFFIX}")
set(dftt_include_dir "${PROJECT_SOURCE_DIR}/include")
set(dftt_library_dir "${dftt_built}")
set(dftt_shared_path "${dftt_built}/${dftt_shared}")
set(dftt_scope GLOBAL)
include("${CMAKE_CURRENT_LIST_DIR}/targets.cmake")
add_dependencies(dftt::dftt dftt_cargo)
foreach(dftt_target IN LISTS dftt_static_targets)
  add_dependencies(${dftt_target} ${dftt_static_maker})
endforeach()

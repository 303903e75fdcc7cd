include(CheckLanguage)

function(dftt_example name source library)
  add_executable(dftt_example_${name} ${source})
  set_target_properties(dftt_example_${name} PROPERTIES OUTPUT_NAME ${name} C_STANDARD 99 CXX_STANDARD 17)
  target_link_libraries(dftt_example_${name} PRIVATE ${library})
  if(dftt_implib AND library STREQUAL "dftt::dftt")
    # Windows has no run path, so the DLL goes beside the program.
    add_custom_command(TARGET dftt_example_${name} POST_BUILD
      COMMAND "${CMAKE_COMMAND}" -E copy_if_different $<TARGET_FILE:dftt::dftt> $<TARGET_FILE_DIR:dftt_example_${name}>)
  endif()
  add_test(NAME dftt_${name} COMMAND dftt_example_${name} ${ARGN})
endfunction()

dftt_example(generator generator.c dftt::dftt)
dftt_example(generator_static generator.c dftt::static)

string(REPEAT "0001111\n" 20000 periodic_bits)
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/periodic.txt" "${periodic_bits}")
dftt_example(file file.c dftt::dftt "${CMAKE_CURRENT_BINARY_DIR}/periodic.txt")
set_tests_properties(dftt_file PROPERTIES PASS_REGULAR_EXPRESSION "pattern of 7 bits.*verdict: FAIL")

dftt_example(until_fail until_fail.c dftt::dftt)
set_tests_properties(dftt_until_fail PROPERTIES PASS_REGULAR_EXPRESSION "bits: pass.*bits: FAIL")

check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  dftt_example(engine engine.cpp dftt::dftt)
endif()

# Built where MPI is installed, but left out of ctest: how to start ranks is the site's choice.
find_package(MPI QUIET COMPONENTS C)
if(MPI_C_FOUND)
  add_executable(dftt_example_mpi_file mpi_file.c)
  set_target_properties(dftt_example_mpi_file PROPERTIES OUTPUT_NAME mpi_file C_STANDARD 99)
  target_link_libraries(dftt_example_mpi_file PRIVATE dftt::dftt MPI::MPI_C)
endif()

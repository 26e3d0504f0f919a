# Each TARGET.c here is a libFuzzer entry point. Ordinarily it is built to replay corpus/TARGET/ as a test;
# scripts/fuzz builds it to search for new failures.
option(STORMER_FUZZ "Link the fuzz targets with libFuzzer, which needs Clang" OFF)

file(GLOB targets CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS targets)
  get_filename_component(name ${source} NAME_WE)
  add_executable(fuzz_${name} ${source})
  target_link_libraries(fuzz_${name} PRIVATE stormer_library)
  if(STORMER_FUZZ)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(fuzz_${name} PRIVATE replay/main.c)
  endif()
  file(GLOB corpus CONFIGURE_DEPENDS corpus/${name}/*)
  add_test(NAME fuzz_${name} COMMAND fuzz_${name} ${corpus})
endforeach()

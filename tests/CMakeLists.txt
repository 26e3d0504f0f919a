find_package(PkgConfig REQUIRED)
pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS test_*.c support/*.c)
add_executable(unit_tests ${unit_sources})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(unit_tests PRIVATE stormer_library PkgConfig::CRITERION)
add_test(NAME unit COMMAND unit_tests --timeout 120)

add_subdirectory(fuzz)

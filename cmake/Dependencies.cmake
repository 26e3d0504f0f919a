find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(HDF5_VERSION VERSION_GREATER_EQUAL 1.11 AND HDF5_VERSION VERSION_LESS 1.12.1)
  message(FATAL_ERROR "HDF5 ${HDF5_VERSION} lacks H5Pset_file_locking. Use 1.10.7 to 1.10.11, or 1.12.1 or later.")
endif()
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Found a serial HDF5. Load a parallel HDF5 module, or point HDF5_ROOT at one.")
endif()

find_path(YAML_INCLUDE_DIR yaml.h REQUIRED)
find_library(YAML_LIBRARY yaml REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(stormer_dependencies INTERFACE)
target_include_directories(stormer_dependencies SYSTEM INTERFACE
  ${HDF5_INCLUDE_DIRS} ${YAML_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR})
target_link_libraries(stormer_dependencies INTERFACE ${HDF5_C_LIBRARIES} ${YAML_LIBRARY})

# Builds the kernels of native/build.json into the server addon (under cmake-js), the WASM module (under emcmake) or
# their test program. The portable addon is built by binding.gyp from the same list. See docs/install.md.
cmake_minimum_required(VERSION 3.19)
project(tellurion CXX)

if(CMAKE_JS_VERSION)
  set(tune_by_default ON)
endif()
option(TELLURION_TUNE "Tune all code for this machine's processor" ${tune_by_default})
option(TELLURION_FFTW "Convolve with the system's FFTW, which puts the result under the GPL" OFF)
set(TELLURION_FLAGS "" CACHE STRING "Extra compiler and linker flags, which override those of native/build.json")

set(build_list "${PROJECT_SOURCE_DIR}/native/build.json")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${build_list}")

# Sets the variable `key` to the array of that name in the build list.
function(read_build_list key)
  file(READ "${build_list}" json)
  string(JSON length LENGTH "${json}" ${key})
  math(EXPR last "${length} - 1")
  foreach(index RANGE ${last})
    string(JSON value GET "${json}" ${key} ${index})
    list(APPEND values "${value}")
  endforeach()
  set(${key} "${values}" PARENT_SCOPE)
endfunction()

# Uses one unity build per directory, which halves the compile time. Kernel tables are excluded, because each is
# compiled for a different instruction set.
function(compile_by_directory target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(files ${target} SOURCES)
  list(FILTER files EXCLUDE REGEX "native/dispatch/|widest_kernels")
  foreach(file ${files})
    string(REGEX REPLACE ".*/([a-z]+)/[^/]+$" "\\1" directory "${file}")
    set_source_files_properties("${file}" PROPERTIES UNITY_GROUP ${directory})
  endforeach()
endfunction()

read_build_list(sources)
read_build_list(cflags)
separate_arguments(extra_flags UNIX_COMMAND "${TELLURION_FLAGS}")

add_library(kernels STATIC ${sources})
compile_by_directory(kernels)
target_include_directories(kernels PUBLIC native)
target_compile_options(kernels PUBLIC ${cflags} ${extra_flags})
target_link_options(kernels PUBLIC ${extra_flags})

if(EMSCRIPTEN)
  add_subdirectory(wasm)
  return()
endif()

find_package(Threads REQUIRED)
target_link_libraries(kernels PUBLIC Threads::Threads)
set_target_properties(kernels PROPERTIES POSITION_INDEPENDENT_CODE ON)

if(TELLURION_TUNE AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  target_compile_options(kernels PUBLIC -mcpu=native)
elseif(TELLURION_TUNE)
  target_compile_options(kernels PUBLIC -march=native)
endif()

if(TELLURION_FFTW)
  find_path(FFTW_INCLUDE_DIR fftw3.h REQUIRED)
  find_library(FFTW_DOUBLE_LIBRARY fftw3 REQUIRED)
  find_library(FFTW_SINGLE_LIBRARY fftw3f REQUIRED)
  target_sources(kernels PRIVATE native/linalg/fftw.cpp)
  target_compile_definitions(kernels PUBLIC TELLURION_FFTW)
  target_include_directories(kernels PRIVATE "${FFTW_INCLUDE_DIR}")
  target_link_libraries(kernels PUBLIC "${FFTW_DOUBLE_LIBRARY}" "${FFTW_SINGLE_LIBRARY}")
endif()

if(CMAKE_JS_VERSION)
  read_build_list(addonDefines)
  execute_process(
    COMMAND node -p "require('path').resolve(require('node-addon-api').include_dir)"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
    OUTPUT_VARIABLE addon_api OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  add_library(tellurion SHARED native/addon/addon.cpp ${CMAKE_JS_SRC})
  set_target_properties(tellurion PROPERTIES PREFIX "" SUFFIX .node)
  target_compile_definitions(tellurion PRIVATE ${addonDefines})
  target_include_directories(tellurion SYSTEM PRIVATE ${CMAKE_JS_INC} "${addon_api}")
  target_link_libraries(tellurion PRIVATE kernels ${CMAKE_JS_LIB})

  # If MPI is installed, a second addon implements --mpi. See docs/servers.md.
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
  if(MPI_FOUND)
    add_library(tellurion-mpi SHARED native/mpi/mpi.cpp ${CMAKE_JS_SRC})
    set_target_properties(tellurion-mpi PROPERTIES PREFIX "" SUFFIX .node CXX_STANDARD 20)
    target_compile_definitions(tellurion-mpi PRIVATE ${addonDefines})
    target_include_directories(tellurion-mpi SYSTEM PRIVATE ${CMAKE_JS_INC} "${addon_api}")
    target_link_libraries(tellurion-mpi PRIVATE MPI::MPI_CXX ${CMAKE_JS_LIB})
  endif()
endif()

file(GLOB test_sources CONFIGURE_DEPENDS native/test/*.cpp)
if(test_sources)
  add_executable(kernel-tests EXCLUDE_FROM_ALL ${test_sources})
  compile_by_directory(kernel-tests)
  target_link_libraries(kernel-tests PRIVATE kernels)
endif()

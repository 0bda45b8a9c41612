# The development build, run by script/setup.js through cmake-js. Users build with deps/binding.gyp.
cmake_minimum_required(VERSION 3.18)
project(craggy CXX)

function(ask_node result)
  execute_process(
    COMMAND node ${ARGN}
    WORKING_DIRECTORY ${CMAKE_SOURCE_DIR}
    OUTPUT_VARIABLE output
    RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "node ${ARGN} failed")
  endif()
  separate_arguments(output UNIX_COMMAND "${output}")
  set(${result} ${output} PARENT_SCOPE)
endfunction()

ask_node(sources deps/sources.js)
ask_node(libgit2_cflags deps/libgit2.js --cflags)
ask_node(libgit2_libs deps/libgit2.js --libs)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -g1")
find_package(Threads REQUIRED)
find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  unset(CMAKE_CXX_COMPILER_LAUNCHER CACHE)
endif()

add_library(craggy MODULE ${sources} ${CMAKE_JS_SRC})
set_target_properties(
  craggy PROPERTIES PREFIX "" SUFFIX ".node" CXX_STANDARD 20 CXX_VISIBILITY_PRESET hidden)
target_include_directories(craggy PRIVATE binding deps)
target_include_directories(craggy SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(
  craggy PRIVATE NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_NO_EXTERNAL_BUFFERS_ALLOWED
                 NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(
  craggy PRIVATE ${libgit2_cflags} -Wall -Wextra -Wno-missing-field-initializers)
target_link_libraries(craggy PRIVATE ${libgit2_libs} ${CMAKE_JS_LIB} Threads::Threads)

# script/sanitizers.js says which flags, and builds in a folder of its own.
if(CRAGGY_SANITIZER_FLAGS)
  separate_arguments(sanitizer_flags UNIX_COMMAND "${CRAGGY_SANITIZER_FLAGS}")
  target_compile_options(craggy PRIVATE ${sanitizer_flags})
  # Node exports its own copies of some templates, such as shared_ptr's, which are not instrumented.
  target_link_options(craggy PRIVATE ${sanitizer_flags} -Wl,-Bsymbolic-functions)

  add_library(leak_check MODULE test/support/sanitizers/leak_check.cc)
  set_target_properties(leak_check PROPERTIES PREFIX "" SUFFIX ".so")
  target_include_directories(leak_check SYSTEM PRIVATE ${CMAKE_JS_INC})
endif()

if(APPLE)
  target_link_options(craggy PRIVATE -undefined dynamic_lookup)
elseif(UNIX)
  # A worker that ends must not unload code that libgit2's thread destructors still need.
  target_link_options(craggy PRIVATE -Wl,-z,nodelete)
endif()

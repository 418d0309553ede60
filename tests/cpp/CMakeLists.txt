# Test programs against an installed library. Each prints what is wrong and exits with 1, or exits with 0.
cmake_minimum_required(VERSION 3.20)
project(firerel_tests LANGUAGES C CXX)

set(CMAKE_C_STANDARD 11)
find_package(firerel 0.1 REQUIRED)
enable_testing()
foreach(source c_interface.c fuzz_c.cpp fuzz_cpp.cpp kernels.cpp refusals.cpp released_c.c released_cpp.cpp threads.cpp)
    cmake_path(GET source STEM name)
    string(REGEX MATCH "^[a-z]+" kind ${name})
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE firerel::firerel)
    add_test(NAME ${name} COMMAND ${name} $<$<STREQUAL:${kind},fuzz>:300> COMMAND_EXPAND_LISTS)
endforeach()

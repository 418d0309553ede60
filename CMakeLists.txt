cmake_minimum_required(VERSION 3.21)
file(STRINGS cpp/include/firerel/version.h version_line REGEX "define FIREREL_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(firerel VERSION ${version} LANGUAGES CXX)

option(FIREREL_PYTHON "Build the Python extension" OFF)
option(FIREREL_UNITY "Compile each stage as one file, which is much faster from scratch" ON)
option(FIREREL_WERROR "Treat compiler warnings as errors" OFF)
option(FIREREL_ASSERTIONS "Check the core's invariants, as test builds do; a sanitizer implies it" OFF)
set(FIREREL_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND PROJECT_IS_TOP_LEVEL)
    set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# With LTO the linker may keep the AVX copy of an inline function for callers on any processor.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

# The kernels use the vector types of GCC and Clang, and older Clangs lack parts of C++20.
set(compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
if(MSVC OR (CMAKE_CXX_COMPILER_ID MATCHES "^(Apple)?Clang$" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 16))
    message(FATAL_ERROR "firerel needs GCC 12 or Clang 16 or later, but the compiler is ${compiler}. "
        "Name another in the variable CXX. On Windows, use MinGW-w64.")
endif()
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${FIREREL_WERROR}>:-Werror>)
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC does not align the stack for AVX on Windows, yet spills to it as if it did.
    add_compile_options(-Wa,-muse-unaligned-vector-move)
endif()

if(FIREREL_PYTHON)
    find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
    # Eigen and pybind11 arrive as Python packages; their CMake files lie on the import path.
    execute_process(
        COMMAND "${Python_EXECUTABLE}" -c
            "import sys; print(';'.join(p + s for p in sys.path if p for s in ('/cmeel.prefix', '/pybind11')))"
        OUTPUT_VARIABLE python_prefixes OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(PREPEND CMAKE_PREFIX_PATH ${python_prefixes})
endif()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/src/*.cpp)
set(kernels cpp/src/integrate/kernel)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64")
    set_source_files_properties(${kernels}_avx2.cpp PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
    set_source_files_properties(${kernels}_avx512.cpp PROPERTIES
        COMPILE_OPTIONS "-mavx512f;-mavx512vl;-mfma;-ffp-contract=fast")
    set_source_files_properties(cpp/src/integrate/processor.cpp PROPERTIES COMPILE_DEFINITIONS FIREREL_X86_KERNELS)
else()
    list(FILTER core_sources EXCLUDE REGEX "kernel_avx")
endif()
add_library(firerel STATIC ${core_sources})
add_library(firerel::firerel ALIAS firerel)
target_compile_features(firerel PUBLIC cxx_std_20)
target_include_directories(firerel
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> PRIVATE cpp/src)
target_link_libraries(firerel PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> Threads::Threads)
if(FIREREL_ASSERTIONS OR FIREREL_SANITIZE)
    target_compile_definitions(firerel PUBLIC $<BUILD_INTERFACE:FIREREL_ASSERTIONS>)
endif()
if(FIREREL_SANITIZE)
    target_compile_options(firerel PUBLIC -fsanitize=${FIREREL_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
    target_compile_definitions(firerel PUBLIC _GLIBCXX_ASSERTIONS)
    target_link_options(firerel PUBLIC -fsanitize=${FIREREL_SANITIZE})
endif()

set_target_properties(firerel PROPERTIES UNITY_BUILD ${FIREREL_UNITY} UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS core_sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME stage)
    # The kernels have flags of their own, and the macros of windows.h must not reach other files.
    if(NOT source MATCHES "/(kernel_[a-z0-9]+|machine).cpp$")
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${stage})
    endif()
endforeach()

if(FIREREL_PYTHON)
    find_package(pybind11 CONFIG REQUIRED)
    file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
    pybind11_add_module(_core NO_EXTRAS ${binding_sources})
    set_target_properties(_core PROPERTIES UNITY_BUILD ${FIREREL_UNITY} UNITY_BUILD_BATCH_SIZE 0)
    # The bindings do no work of their own, and optimising them hard takes long.
    target_compile_options(_core PRIVATE -O1)
    target_include_directories(_core PRIVATE cpp/src)
    target_link_libraries(_core PRIVATE firerel)
    if(MINGW)
        # Python does not look for the compiler's own libraries.
        target_link_options(_core PRIVATE -static)
    endif()
    install(TARGETS _core LIBRARY DESTINATION firerel_fast)
    install(DIRECTORY examples DESTINATION firerel_fast/share PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
    # A wheel holds a whole installation, beside the extension.
    set(library_folder firerel_fast/lib)
    set(header_folder firerel_fast/include)
else()
    include(GNUInstallDirs)
    set(library_folder ${CMAKE_INSTALL_LIBDIR})
    set(header_folder ${CMAKE_INSTALL_INCLUDEDIR})
endif()

include(CMakePackageConfigHelpers)
write_basic_package_version_file(firerelConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS firerel EXPORT firerelTargets
    ARCHIVE DESTINATION ${library_folder} INCLUDES DESTINATION ${header_folder})
install(DIRECTORY cpp/include/firerel DESTINATION ${header_folder})
install(EXPORT firerelTargets NAMESPACE firerel:: DESTINATION ${library_folder}/cmake/firerel)
install(FILES cmake/firerelConfig.cmake ${PROJECT_BINARY_DIR}/firerelConfigVersion.cmake
    DESTINATION ${library_folder}/cmake/firerel)

# Gives the target firerel::firerel. It is a static C++ library, so a C project links with the C++ compiler.
enable_language(CXX)
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/firerelTargets.cmake")

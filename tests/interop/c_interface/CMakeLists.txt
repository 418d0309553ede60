cmake_minimum_required(VERSION 3.20)
project(checks LANGUAGES C)

find_package(firerel 0.1 REQUIRED)
add_executable(checks checks.c)
target_link_libraries(checks PRIVATE firerel::firerel)

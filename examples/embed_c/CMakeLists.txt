cmake_minimum_required(VERSION 3.20)
project(platform_c LANGUAGES C)

find_package(firerel 0.1 REQUIRED)
add_executable(platform platform.c)
target_link_libraries(platform PRIVATE firerel::firerel)

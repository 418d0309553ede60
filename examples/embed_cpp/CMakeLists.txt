cmake_minimum_required(VERSION 3.20)
project(platform_cpp LANGUAGES CXX)

find_package(firerel 0.1 REQUIRED)
add_executable(platform platform.cpp)
target_link_libraries(platform PRIVATE firerel::firerel)

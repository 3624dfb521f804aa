# Builds a tutorial against an installed TwoFluid:
#   cmake -S tutorials -B embed -DCMAKE_PREFIX_PATH=PREFIX && cmake --build embed
cmake_minimum_required(VERSION 3.16)
project(Embed C)

find_package(TwoFluid 0.3 REQUIRED)
add_executable(embed embed.c)
target_link_libraries(embed PRIVATE TwoFluid::twofluid)

# A project of your own that uses allot: an installed one, or with -DALLOT_URL=... a fetched one.
cmake_minimum_required(VERSION 3.25)
project(next_batch LANGUAGES CXX)

if(ALLOT_URL)
  include(FetchContent)
  FetchContent_Declare(allot GIT_REPOSITORY ${ALLOT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(allot)
else()
  find_package(allot 0.1 REQUIRED COMPONENTS client)
endif()

add_executable(next_batch next_batch.cc)
target_link_libraries(next_batch PRIVATE allot::core allot::client)

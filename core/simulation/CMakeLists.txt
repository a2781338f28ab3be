find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)
allot_library(simulation PUBLIC allot::study PRIVATE Boost::headers Threads::Threads)

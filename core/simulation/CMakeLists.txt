find_package(Boost 1.74 REQUIRED)
find_package(Threads REQUIRED)
allot_library(simulation PUBLIC allot::estimation PRIVATE Boost::headers Threads::Threads)

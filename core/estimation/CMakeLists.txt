find_package(Boost 1.74 REQUIRED)
allot_library(estimation PUBLIC allot::batch PRIVATE Boost::headers)

find_package(Boost 1.74 REQUIRED)
allot_library(inference PUBLIC allot::base PRIVATE $<BUILD_INTERFACE:Boost::headers>)

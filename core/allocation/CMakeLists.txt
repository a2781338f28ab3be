find_package(Boost 1.74 REQUIRED)
allot_library(allocation PUBLIC allot::base PRIVATE $<BUILD_INTERFACE:Boost::headers>)

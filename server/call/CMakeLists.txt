allot_library(call PUBLIC allot::store)

allot_library(handlers PUBLIC allot::call allot::sqlite)

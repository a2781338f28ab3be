allot_library(estimation PUBLIC allot::batch)

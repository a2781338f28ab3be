allot_library(batch PUBLIC allot::design)

allot_library(design PUBLIC allot::inference allot::allocation)

# Replies as tables, and simulations as plots, for every edge that prints or serves one.
allot_library(report PUBLIC allot::convert allot::simulation)

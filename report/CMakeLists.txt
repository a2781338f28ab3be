# Replies as tables, for every edge that prints or serves one.
allot_library(report PUBLIC allot::wire allot::tables)

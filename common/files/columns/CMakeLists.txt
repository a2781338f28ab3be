# From a table to categories and results: what the cells of each column mean.
allot_library(columns PUBLIC allot::ledger allot::tables)

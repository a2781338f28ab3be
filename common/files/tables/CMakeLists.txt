# From rows of cells to a table: its header, the roles of its columns, and the rows that count.
allot_library(tables PUBLIC allot::design allot::formats)

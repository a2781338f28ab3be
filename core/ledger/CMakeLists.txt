allot_library(ledger PUBLIC allot::design)

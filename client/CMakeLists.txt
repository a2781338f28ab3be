allot_library(client PUBLIC allot::base allot::proto PRIVATE allot::stub allot::transport)

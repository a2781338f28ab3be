# How a client finds a server, and how errors travel between them.
allot_library(transport PUBLIC allot::base)

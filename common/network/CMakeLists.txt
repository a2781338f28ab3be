# How a client finds a server, and how errors travel between them.
allot_library(network PUBLIC allot::base allot::proto)

# What the gRPC and HTTP edges share: their threads, and their guards on what a request may cost.
allot_library(edge PUBLIC allot::service)

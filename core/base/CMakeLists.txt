find_package(fmt REQUIRED GLOBAL)
allot_library(base PUBLIC fmt::fmt)

pkg_check_modules(sodium REQUIRED IMPORTED_TARGET GLOBAL libsodium)
allot_library(store PUBLIC allot::wire PRIVATE PkgConfig::sodium)

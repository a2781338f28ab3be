pkg_check_modules(sodium REQUIRED IMPORTED_TARGET GLOBAL libsodium)
allot_library(store PUBLIC allot::convert PRIVATE PkgConfig::sodium)

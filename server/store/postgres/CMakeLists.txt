pkg_check_modules(libpq REQUIRED IMPORTED_TARGET GLOBAL libpq>=14)
allot_library(postgres PUBLIC allot::store PRIVATE allot::sqlite PkgConfig::libpq)

file(GLOB migrations CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/migrations/postgres/*.sql)
allot_embed(allot_postgres postgres_migrations.h kPostgresMigrations ${migrations})

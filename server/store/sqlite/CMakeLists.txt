find_package(SQLite3 REQUIRED GLOBAL)
find_package(SQLiteCpp REQUIRED GLOBAL)
allot_library(sqlite PUBLIC allot::store PRIVATE SQLiteCpp SQLite::SQLite3)

file(GLOB migrations CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/migrations/sqlite/*.sql)
allot_embed(allot_sqlite migrations.h kMigrations ${migrations})

allot_tests(server allot::service allot::sqlite SQLiteCpp SQLite::SQLite3)

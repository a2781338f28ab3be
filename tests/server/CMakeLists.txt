allot_tests(server allot::postgres allot::service allot::sqlite SQLiteCpp SQLite::SQLite3)

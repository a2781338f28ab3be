-- The tables and columns are those of migrations/sqlite, which describes them.

CREATE TABLE territories (
  study BIGINT NOT NULL REFERENCES studies,
  site TEXT COLLATE "C" NOT NULL,
  category BIGINT NOT NULL,
  by_column TEXT COLLATE "C" NOT NULL,
  by_value TEXT COLLATE "C" NOT NULL,
  version BIGINT NOT NULL,
  PRIMARY KEY (study, site, category, by_column, by_value)
);

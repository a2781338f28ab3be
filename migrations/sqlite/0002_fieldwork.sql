-- Sites.

-- One row for each area of a site's territory: a category, or all the categories that have the
-- value `by_value` in the column `by_column`. The audit trail has the earlier territories.
CREATE TABLE territories (
  study INTEGER NOT NULL REFERENCES studies,
  site TEXT NOT NULL,
  category INTEGER NOT NULL,  -- -1 if the area is named by a column.
  by_column TEXT NOT NULL,
  by_value TEXT NOT NULL,
  version INTEGER NOT NULL,  -- The study's, when the territory was set.
  PRIMARY KEY (study, site, category, by_column, by_value)
) STRICT, WITHOUT ROWID;

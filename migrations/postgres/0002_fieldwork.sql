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


ALTER TABLE results ADD COLUMN origin BIGINT NOT NULL DEFAULT 0;

ALTER TABLE uploads ADD COLUMN lab TEXT COLLATE "C" NOT NULL DEFAULT '';

CREATE TABLE collections (
  study BIGINT NOT NULL,
  upload BIGINT NOT NULL,
  entry BIGINT NOT NULL,
  kind BIGINT NOT NULL,
  sample TEXT COLLATE "C",
  revision BIGINT NOT NULL,
  category BIGINT NOT NULL,
  outcome BIGINT NOT NULL CHECK (outcome BETWEEN -5 AND -2),
  count BIGINT NOT NULL CHECK (count = 0 OR (kind = 0) = (count > 0)),
  batch BIGINT NOT NULL,
  site TEXT COLLATE "C" NOT NULL,
  date TEXT COLLATE "C" NOT NULL,
  origin BIGINT NOT NULL,
  PRIMARY KEY (study, upload, entry)
);
CREATE UNIQUE INDEX collections_by_sample ON collections (study, sample, revision)
  WHERE sample IS NOT NULL;
CREATE INDEX unnamed_by_origin ON collections (study, origin) WHERE sample IS NULL;
CREATE TRIGGER collections_are_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON collections
EXECUTE FUNCTION refuse_change();

ALTER TABLE batch_lines ADD COLUMN site TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE batch_lines ADD COLUMN collected BIGINT NOT NULL DEFAULT 0;
ALTER TABLE batch_lines ADD COLUMN nonresponse BIGINT NOT NULL DEFAULT 0
  CHECK (collected >= 0 AND nonresponse >= 0 AND returned + collected + nonresponse <= tests);
UPDATE batch_lines SET site =
  (SELECT site FROM batches WHERE study = batch_lines.study AND batch = batch_lines.batch);
DROP INDEX pending_lines;
CREATE INDEX pending_lines ON batch_lines (study, category, batch)
  WHERE open = 1 AND returned + nonresponse < tests;
CREATE INDEX pending_lines_by_site ON batch_lines (study, site, batch)
  WHERE open = 1 AND returned + nonresponse < tests;

CREATE VIEW batch_progress AS SELECT b.*,
  (SELECT version FROM closed_batches WHERE study = b.study AND batch = b.batch) AS closed,
  (SELECT CAST(sum(returned) AS BIGINT) FROM batch_lines
   WHERE study = b.study AND batch = b.batch) AS returned,
  (SELECT CAST(sum(collected) AS BIGINT) FROM batch_lines
   WHERE study = b.study AND batch = b.batch) AS collected,
  (SELECT CAST(sum(nonresponse) AS BIGINT) FROM batch_lines
   WHERE study = b.study AND batch = b.batch) AS nonresponse,
  (SELECT CAST(sum(open * (tests - returned - collected - nonresponse)) AS BIGINT) FROM batch_lines
   WHERE study = b.study AND batch = b.batch) AS owed
  FROM batches b;

CREATE TABLE category_totals (
  study BIGINT NOT NULL REFERENCES studies,
  category BIGINT NOT NULL,
  owed BIGINT NOT NULL,
  collected BIGINT NOT NULL,
  refused BIGINT NOT NULL,
  absent BIGINT NOT NULL,
  ineligible BIGINT NOT NULL,
  PRIMARY KEY (study, category)
);
INSERT INTO category_totals
  SELECT study, category, sum(open * (tests - returned)), 0, 0, 0, 0 FROM batch_lines
  GROUP BY study, category;

CREATE TABLE site_totals (
  study BIGINT NOT NULL REFERENCES studies,
  site TEXT COLLATE "C" NOT NULL,
  category BIGINT NOT NULL,
  tested BIGINT NOT NULL,
  voids BIGINT NOT NULL,
  collected BIGINT NOT NULL,
  refused BIGINT NOT NULL,
  absent BIGINT NOT NULL,
  ineligible BIGINT NOT NULL,
  PRIMARY KEY (study, site, category)
);
INSERT INTO site_totals
  SELECT study, coalesce(nullif(results.site, ''), batches.site, ''), category,
         sum(CASE WHEN outcome >= 0 THEN count ELSE 0 END),
         sum(CASE WHEN outcome < 0 THEN count ELSE 0 END), 0, 0, 0, 0
  FROM results LEFT JOIN batches USING (study, batch) GROUP BY 1, 2, 3;

CREATE TABLE batch_bases (
  study BIGINT NOT NULL,
  batch BIGINT NOT NULL,
  chain_start BIGINT NOT NULL,
  reached BYTEA NOT NULL,
  changes BYTEA NOT NULL,
  PRIMARY KEY (study, batch),
  FOREIGN KEY (study, batch) REFERENCES batches
);


ALTER TABLE results ADD COLUMN wave BIGINT NOT NULL DEFAULT 1;
ALTER TABLE collections ADD COLUMN wave BIGINT NOT NULL DEFAULT 1;

CREATE TABLE waves (
  study BIGINT NOT NULL REFERENCES studies,
  wave BIGINT NOT NULL,
  version BIGINT NOT NULL,
  first_batch BIGINT NOT NULL,
  PRIMARY KEY (study, wave)
);

CREATE TABLE wave_plans (
  study BIGINT NOT NULL,
  wave BIGINT NOT NULL,
  category BIGINT NOT NULL,
  tests BIGINT NOT NULL CHECK (tests >= 0),
  variance_bound DOUBLE PRECISION NOT NULL,
  PRIMARY KEY (study, wave, category),
  FOREIGN KEY (study, wave) REFERENCES waves
);

CREATE TABLE wave_totals (
  study BIGINT NOT NULL REFERENCES studies,
  wave BIGINT NOT NULL,
  category BIGINT NOT NULL,
  outcome BIGINT NOT NULL,
  count BIGINT NOT NULL,
  PRIMARY KEY (study, wave, category, outcome)
);

CREATE TABLE timeline (
  study BIGINT NOT NULL REFERENCES studies,
  date TEXT COLLATE "C" NOT NULL,
  batch BIGINT NOT NULL,
  category BIGINT NOT NULL,
  outcome BIGINT NOT NULL,
  count BIGINT NOT NULL,
  PRIMARY KEY (study, date, batch, category, outcome)
);
INSERT INTO timeline
  SELECT study, date, batch, category, outcome, sum(count) FROM results
  WHERE outcome >= 0 AND (date <> '' OR batch <> 0) GROUP BY 1, 2, 3, 4, 5;

CREATE TABLE frames (
  study BIGINT NOT NULL REFERENCES studies,
  frame BIGINT NOT NULL,
  version BIGINT NOT NULL,
  replaced BIGINT NOT NULL,
  first_batch BIGINT NOT NULL,
  clusters BIGINT NOT NULL,
  seed TEXT COLLATE "C" NOT NULL,
  message BYTEA NOT NULL,
  PRIMARY KEY (study, frame)
);

CREATE TABLE frame_lists (
  study BIGINT NOT NULL,
  frame BIGINT NOT NULL,
  category BIGINT NOT NULL,
  units BIGINT NOT NULL CHECK (units > 0),
  size DOUBLE PRECISION NOT NULL,
  drawn BIGINT NOT NULL,
  early BIGINT NOT NULL,
  PRIMARY KEY (study, frame, category),
  FOREIGN KEY (study, frame) REFERENCES frames
);

CREATE TABLE frame_blocks (
  study BIGINT NOT NULL,
  frame BIGINT NOT NULL,
  category BIGINT NOT NULL,
  place BIGINT NOT NULL,
  start DOUBLE PRECISION NOT NULL,
  units BYTEA NOT NULL,
  PRIMARY KEY (study, frame, category, place)
);
CREATE INDEX blocks_by_start ON frame_blocks (study, frame, category, start);

CREATE TABLE batch_units (
  study BIGINT NOT NULL,
  batch BIGINT NOT NULL,
  category BIGINT NOT NULL,
  draw BIGINT NOT NULL,
  unit TEXT COLLATE "C" NOT NULL,
  PRIMARY KEY (study, batch, category, draw),
  FOREIGN KEY (study, batch) REFERENCES batches
);
CREATE INDEX batch_units_by_unit ON batch_units (study, unit);

CREATE TABLE unit_totals (
  study BIGINT NOT NULL REFERENCES studies,
  category BIGINT NOT NULL,
  unit TEXT COLLATE "C" NOT NULL,
  batch BIGINT NOT NULL,
  count BIGINT NOT NULL,
  PRIMARY KEY (study, category, unit, batch)
);

CREATE TABLE draws (
  study BIGINT NOT NULL REFERENCES studies,
  unit TEXT COLLATE "C" NOT NULL,
  draw BIGINT NOT NULL,
  category BIGINT NOT NULL,
  batch BIGINT NOT NULL,
  tests BIGINT NOT NULL,
  visited BIGINT NOT NULL,
  PRIMARY KEY (study, unit, draw)
);
CREATE INDEX draws_by_visit ON draws (study, visited, category, draw, batch);

CREATE VIEW handed_back_draws AS SELECT study, category, draw, unit FROM draws d
  WHERE visited = 0 AND (batch = 0 OR 1 = (
    SELECT 1 FROM batch_lines WHERE study = d.study AND batch = d.batch AND category = d.category
    AND open = 0 AND tests > returned + collected + nonresponse));

CREATE VIEW settled_draws AS SELECT d.*,
  (SELECT count FROM unit_totals
   WHERE study = d.study AND category = d.category AND unit = d.unit AND batch = d.batch) AS settled
  FROM draws d;

ALTER TABLE results ADD COLUMN cluster TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE results ADD COLUMN weight DOUBLE PRECISION NOT NULL DEFAULT 0;
ALTER TABLE collections ADD COLUMN cluster TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE collections ADD COLUMN weight DOUBLE PRECISION NOT NULL DEFAULT 0;
CREATE INDEX results_by_cluster ON results (study, cluster) WHERE cluster <> '';
DROP INDEX counts_by_site;
CREATE INDEX counts_by_site
  ON results (study, site, category, date, outcome, batch, wave, cluster, weight)
  WHERE sample IS NULL;

CREATE TABLE cluster_totals (
  study BIGINT NOT NULL REFERENCES studies,
  cluster TEXT COLLATE "C" NOT NULL,
  category BIGINT NOT NULL,
  wave BIGINT NOT NULL,
  batch BIGINT NOT NULL,
  outcome BIGINT NOT NULL,
  count BIGINT NOT NULL,
  weighted BIGINT NOT NULL,
  weights DOUBLE PRECISION NOT NULL,
  squares DOUBLE PRECISION NOT NULL,
  PRIMARY KEY (study, cluster, category, wave, batch, outcome)
);
CREATE INDEX clusters_by_line ON cluster_totals (study, batch, category);

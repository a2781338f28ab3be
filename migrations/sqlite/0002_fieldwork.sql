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

-- Collections: who was sampled, and who refused, was absent or was ineligible.

-- The upload that sent a row which a later one has reversed, moved or restored; otherwise 0.
-- Results also gain the kind 4 (Entry::Kind).
ALTER TABLE results ADD COLUMN origin INTEGER NOT NULL DEFAULT 0;

ALTER TABLE uploads ADD COLUMN lab TEXT NOT NULL DEFAULT '';  -- The lab that sent it, if one did.

-- The ledger's second book, with the columns of `results`. The outcome is -2 for collected, -3 for
-- refused, -4 for absent and -5 for ineligible. A sample's result reverses its collection, so the
-- counts of outcome -2 sum to what is at the lab.
CREATE TABLE collections (
  study INTEGER NOT NULL,
  upload INTEGER NOT NULL,
  entry INTEGER NOT NULL,
  kind INTEGER NOT NULL,
  sample TEXT,
  revision INTEGER NOT NULL,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL CHECK (outcome BETWEEN -5 AND -2),
  count INTEGER NOT NULL CHECK (count = 0 OR (kind = 0) = (count > 0)),
  batch INTEGER NOT NULL,
  site TEXT NOT NULL,
  date TEXT NOT NULL,
  origin INTEGER NOT NULL,
  PRIMARY KEY (study, upload, entry)
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX collections_by_sample ON collections (study, sample, revision)
  WHERE sample IS NOT NULL;
CREATE INDEX unnamed_by_origin ON collections (study, origin) WHERE sample IS NULL;
CREATE TRIGGER collections_are_not_changed BEFORE UPDATE ON collections
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER collections_are_not_removed BEFORE DELETE ON collections
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

-- A line's tests are returned, collected (at the lab), given back by non-response, or none of
-- these. The last are still to sample while the line is open.
ALTER TABLE batch_lines ADD COLUMN site TEXT NOT NULL DEFAULT '';  -- Its batch's.
ALTER TABLE batch_lines ADD COLUMN collected INTEGER NOT NULL DEFAULT 0;
ALTER TABLE batch_lines ADD COLUMN nonresponse INTEGER NOT NULL DEFAULT 0
  CHECK (collected >= 0 AND nonresponse >= 0 AND returned + collected + nonresponse <= tests);
UPDATE batch_lines SET site =
  (SELECT site FROM batches WHERE study = batch_lines.study AND batch = batch_lines.batch);
DROP INDEX pending_lines;
-- SQLite turns a query's comparison round so that the bare column comes first, and uses a partial
-- index only if that index's condition is written the same way.
CREATE INDEX pending_lines
  ON batch_lines (study, category, batch, site, tests, returned, collected, nonresponse, open)
  WHERE open = 1 AND tests > returned + nonresponse;
CREATE INDEX pending_lines_by_site
  ON batch_lines (study, site, batch, category, tests, returned, collected, nonresponse, open)
  WHERE open = 1 AND tests > returned + nonresponse;

-- Each batch with the sums of its lines. `owed` counts the tests that are still to sample.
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

-- More sums of the ledger, kept in the same transactions. `allot verify` checks both.

CREATE TABLE category_totals (
  study INTEGER NOT NULL REFERENCES studies,
  category INTEGER NOT NULL,
  owed INTEGER NOT NULL,  -- Still to sample, in open lines.
  collected INTEGER NOT NULL,
  refused INTEGER NOT NULL,
  absent INTEGER NOT NULL,
  ineligible INTEGER NOT NULL,
  PRIMARY KEY (study, category)
) STRICT, WITHOUT ROWID;
INSERT INTO category_totals
  SELECT study, category, sum(open * (tests - returned)), 0, 0, 0, 0 FROM batch_lines
  GROUP BY study, category;

-- An entry with no site counts for the site of the batch that it settled.
CREATE TABLE site_totals (
  study INTEGER NOT NULL REFERENCES studies,
  site TEXT NOT NULL,
  category INTEGER NOT NULL,
  tested INTEGER NOT NULL,
  voids INTEGER NOT NULL,
  collected INTEGER NOT NULL,
  refused INTEGER NOT NULL,
  absent INTEGER NOT NULL,
  ineligible INTEGER NOT NULL,
  PRIMARY KEY (study, site, category)
) STRICT, WITHOUT ROWID;
INSERT INTO site_totals
  SELECT study, coalesce(nullif(results.site, ''), batches.site, ''), category,
         sum(CASE WHEN outcome >= 0 THEN count ELSE 0 END),
         sum(CASE WHEN outcome < 0 THEN count ELSE 0 END), 0, 0, 0, 0
  FROM results LEFT JOIN batches USING (study, batch) GROUP BY 1, 2, 3;

-- Compact batches.

-- A batch with a row here holds, in `batches`, only the lines of the categories that it reached and
-- of their groups. The rest are worked out from the tallies that it was planned from: those of the
-- row before, plus `changes`. server/store/basis.cc describes the two blobs.
CREATE TABLE batch_bases (
  study INTEGER NOT NULL,
  batch INTEGER NOT NULL,
  chain_start INTEGER NOT NULL,  -- The latest batch, up to this one, whose changes start from zero.
  reached BLOB NOT NULL,
  changes BLOB NOT NULL,
  PRIMARY KEY (study, batch),
  FOREIGN KEY (study, batch) REFERENCES batches
) STRICT;

-- Trends and waves.

-- The wave that an entry belongs to: that of its batch, or if it has none, the one that was open
-- when it first came. A study without waves has only wave 1.
ALTER TABLE results ADD COLUMN wave INTEGER NOT NULL DEFAULT 1;
ALTER TABLE collections ADD COLUMN wave INTEGER NOT NULL DEFAULT 1;

-- These two belong to the ledger. A wave has the batches from its first up to the next wave's.
CREATE TABLE waves (
  study INTEGER NOT NULL REFERENCES studies,
  wave INTEGER NOT NULL,
  version INTEGER NOT NULL,
  first_batch INTEGER NOT NULL,
  PRIMARY KEY (study, wave)
) STRICT, WITHOUT ROWID;

CREATE TABLE wave_plans (
  study INTEGER NOT NULL,
  wave INTEGER NOT NULL,
  category INTEGER NOT NULL,
  tests INTEGER NOT NULL CHECK (tests >= 0),
  variance_bound REAL NOT NULL,
  PRIMARY KEY (study, wave, category),
  FOREIGN KEY (study, wave) REFERENCES waves
) STRICT, WITHOUT ROWID;

-- These two are sums of the ledger, which `allot verify` checks.

-- Outcome -2 counts the samples at the lab.
CREATE TABLE wave_totals (
  study INTEGER NOT NULL REFERENCES studies,
  wave INTEGER NOT NULL,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (study, wave, category, outcome)
) STRICT, WITHOUT ROWID;

-- The usable results that have a date or a batch.
CREATE TABLE timeline (
  study INTEGER NOT NULL REFERENCES studies,
  date TEXT NOT NULL,
  batch INTEGER NOT NULL,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (study, date, batch, category, outcome)
) STRICT, WITHOUT ROWID;
INSERT INTO timeline
  SELECT study, date, batch, category, outcome, sum(count) FROM results
  WHERE outcome >= 0 AND (date <> '' OR batch <> 0) GROUP BY 1, 2, 3, 4, 5;

-- Frames.

CREATE TABLE frames (
  study INTEGER NOT NULL REFERENCES studies,
  frame INTEGER NOT NULL,
  version INTEGER NOT NULL,
  replaced INTEGER NOT NULL,  -- The version that replaced it, or 0.
  first_batch INTEGER NOT NULL,  -- Earlier batches name none of its units.
  clusters INTEGER NOT NULL,
  seed TEXT NOT NULL,
  message BLOB NOT NULL,  -- Frame, without its categories.
  PRIMARY KEY (study, frame)
) STRICT;

-- One category's part of a frame. A replaced frame keeps its rows here and in `frame_blocks` only
-- if a batch or a wave was planned while it stood.
CREATE TABLE frame_lists (
  study INTEGER NOT NULL,
  frame INTEGER NOT NULL,
  category INTEGER NOT NULL,
  units INTEGER NOT NULL CHECK (units > 0),
  size REAL NOT NULL,  -- The sum of its clusters' sizes.
  drawn INTEGER NOT NULL,
  early INTEGER NOT NULL,  -- People who are in the ledger, though their turn has not come.
  PRIMARY KEY (study, frame, category),
  FOREIGN KEY (study, frame) REFERENCES frames
) STRICT, WITHOUT ROWID;

-- A list's units in their order, some hundred to a row. server/store/unit_list.h describes them.
CREATE TABLE frame_blocks (
  study INTEGER NOT NULL,
  frame INTEGER NOT NULL,
  category INTEGER NOT NULL,
  place INTEGER NOT NULL,  -- How many units come before.
  start REAL NOT NULL,  -- Its first person's lot, or the sum of the sizes of the clusters before.
  units BLOB NOT NULL,
  PRIMARY KEY (study, frame, category, place)
) STRICT;
CREATE INDEX blocks_by_start ON frame_blocks (study, frame, category, start);

-- This belongs to the ledger. Draws are numbered from 1 in each category. One that was not visited
-- is in a later batch too.
CREATE TABLE batch_units (
  study INTEGER NOT NULL,
  batch INTEGER NOT NULL,
  category INTEGER NOT NULL,
  draw INTEGER NOT NULL,
  unit TEXT NOT NULL,
  PRIMARY KEY (study, batch, category, draw),
  FOREIGN KEY (study, batch) REFERENCES batches
) STRICT, WITHOUT ROWID;
CREATE INDEX batch_units_by_unit ON batch_units (study, unit);

-- These two follow from the ledger, and `allot verify` checks them.

-- The people in either book, by the unit that they belong to and the batch that they settled. It
-- covers the categories that have a frame.
CREATE TABLE unit_totals (
  study INTEGER NOT NULL REFERENCES studies,
  category INTEGER NOT NULL,
  unit TEXT NOT NULL,
  batch INTEGER NOT NULL,
  count INTEGER NOT NULL,
  PRIMARY KEY (study, category, unit, batch)
) STRICT, WITHOUT ROWID;

CREATE TABLE draws (
  study INTEGER NOT NULL REFERENCES studies,
  unit TEXT NOT NULL,
  draw INTEGER NOT NULL,
  category INTEGER NOT NULL,
  batch INTEGER NOT NULL,  -- The latest to hold it; 0 for a person who came before their turn.
  tests INTEGER NOT NULL,  -- What it stands for in that batch: 1, or the size of a cluster's take.
  visited INTEGER NOT NULL,  -- Whether its unit has anybody in `unit_totals`.
  PRIMARY KEY (study, unit, draw)
) STRICT, WITHOUT ROWID;
CREATE INDEX draws_by_visit ON draws (study, visited, category, draw, batch);

-- The draws that go out again before any new one. server/store/draws.h has the rule.
CREATE VIEW handed_back_draws AS SELECT study, category, draw, unit FROM draws d
  WHERE visited = 0 AND (batch = 0 OR 1 = (
    SELECT 1 FROM batch_lines WHERE study = d.study AND batch = d.batch AND category = d.category
    AND open = 0 AND tests > returned + collected + nonresponse));

-- Each draw, with how many people of its unit have settled its batch.
CREATE VIEW settled_draws AS SELECT d.*,
  (SELECT count FROM unit_totals
   WHERE study = d.study AND category = d.category AND unit = d.unit AND batch = d.batch) AS settled
  FROM draws d;

-- Clusters.

-- Both are for a cluster study alone. A weight of 0 stands for none, and counts as 1.
ALTER TABLE results ADD COLUMN cluster TEXT NOT NULL DEFAULT '';
ALTER TABLE results ADD COLUMN weight REAL NOT NULL DEFAULT 0.0;
ALTER TABLE collections ADD COLUMN cluster TEXT NOT NULL DEFAULT '';
ALTER TABLE collections ADD COLUMN weight REAL NOT NULL DEFAULT 0.0;
CREATE INDEX results_by_cluster ON results (study, cluster) WHERE cluster <> '';
DROP INDEX counts_by_site;
CREATE INDEX counts_by_site
  ON results (study, site, category, date, outcome, batch, wave, cluster, weight)
  WHERE sample IS NULL;

-- The entries of both books that name a cluster, summed. `allot verify` checks it. A row whose
-- count falls to 0 is removed. The last three columns are of usable results alone.
CREATE TABLE cluster_totals (
  study INTEGER NOT NULL REFERENCES studies,
  cluster TEXT NOT NULL,
  category INTEGER NOT NULL,
  wave INTEGER NOT NULL,
  batch INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  count INTEGER NOT NULL,
  weighted INTEGER NOT NULL,  -- How many of them state a weight.
  weights REAL NOT NULL,
  squares REAL NOT NULL,  -- Of the weights.
  PRIMARY KEY (study, cluster, category, wave, batch, outcome)
) STRICT, WITHOUT ROWID;
CREATE INDEX clusters_by_line ON cluster_totals (study, batch, category);

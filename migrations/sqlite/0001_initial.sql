-- Times are microseconds since 1970. Categories and outcomes are indexes into the study's design,
-- and outcome -1 is a void test. Batches and uploads are numbered from 1 in each study; 0 is none.
-- Each `message` is a serialised message of proto/allot/v1.

CREATE TABLE studies (
  study INTEGER PRIMARY KEY,
  name TEXT NOT NULL UNIQUE,
  version INTEGER NOT NULL  -- Every write raises it first, and so orders and locks the study.
) STRICT;

-- The ledger. Rows are only ever added, and each carries the study version that added it.

CREATE TABLE designs (
  study INTEGER NOT NULL REFERENCES studies,
  version INTEGER NOT NULL,
  digest BLOB NOT NULL,
  message BLOB NOT NULL,  -- Study
  PRIMARY KEY (study, version)
) STRICT;

CREATE TABLE uploads (
  study INTEGER NOT NULL REFERENCES studies,
  upload INTEGER NOT NULL,
  version INTEGER NOT NULL,
  site TEXT NOT NULL,
  batch INTEGER NOT NULL,
  counts_digest BLOB,  -- Recognises a file of counts that is sent again.
  retracts INTEGER,
  message BLOB NOT NULL,  -- Upload
  PRIMARY KEY (study, upload)
) STRICT, WITHOUT ROWID;
CREATE INDEX uploads_by_counts ON uploads (study, counts_digest) WHERE counts_digest IS NOT NULL;
CREATE UNIQUE INDEX uploads_retracted_once ON uploads (study, retracts) WHERE retracts IS NOT NULL;

CREATE TABLE results (
  study INTEGER NOT NULL,
  upload INTEGER NOT NULL,
  entry INTEGER NOT NULL,
  kind INTEGER NOT NULL,  -- 0 adds a result; 1, 2 and 3 reverse one (Entry::Kind).
  sample TEXT,  -- NULL for counts.
  revision INTEGER NOT NULL,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  count INTEGER NOT NULL CHECK ((kind = 0) = (count > 0)),
  batch INTEGER NOT NULL,
  site TEXT NOT NULL,
  date TEXT NOT NULL,  -- YYYY-MM-DD, or empty.
  PRIMARY KEY (study, upload, entry)
) STRICT, WITHOUT ROWID;
CREATE UNIQUE INDEX results_by_sample ON results (study, sample, revision) WHERE sample IS NOT NULL;
CREATE INDEX counts_by_site ON results (study, site, category) WHERE sample IS NULL;

CREATE TABLE batches (
  study INTEGER NOT NULL REFERENCES studies,
  batch INTEGER NOT NULL,
  version INTEGER NOT NULL,
  site TEXT NOT NULL,
  message BLOB NOT NULL,  -- Batch, as issued, without its categories.
  categories BLOB NOT NULL,  -- Batch, with only its categories.
  PRIMARY KEY (study, batch)
) STRICT;

CREATE TABLE closed_batches (
  study INTEGER NOT NULL,
  batch INTEGER NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (study, batch),
  FOREIGN KEY (study, batch) REFERENCES batches
) STRICT, WITHOUT ROWID;

CREATE TABLE audit (
  event INTEGER PRIMARY KEY,
  study TEXT NOT NULL,  -- Its name; empty for the server as a whole.
  time INTEGER NOT NULL,
  caller TEXT NOT NULL,
  action TEXT NOT NULL,
  resource TEXT NOT NULL,
  detail TEXT NOT NULL
) STRICT;
CREATE INDEX audit_by_study ON audit (study, event);

CREATE TRIGGER results_are_not_changed BEFORE UPDATE ON results
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER results_are_not_removed BEFORE DELETE ON results
BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;

-- What the ledger sums to, kept in the same transactions. `allot verify` checks all three.

CREATE TABLE posteriors (
  study INTEGER NOT NULL REFERENCES studies,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  count INTEGER NOT NULL CHECK (count >= 0),
  PRIMARY KEY (study, category, outcome)
) STRICT, WITHOUT ROWID;

CREATE TABLE intervals (
  study INTEGER NOT NULL REFERENCES studies,
  category INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  low REAL NOT NULL,
  high REAL NOT NULL,
  PRIMARY KEY (study, category, outcome)
) STRICT, WITHOUT ROWID;

CREATE TABLE batch_lines (
  study INTEGER NOT NULL,
  batch INTEGER NOT NULL,
  category INTEGER NOT NULL,
  tests INTEGER NOT NULL CHECK (tests > 0),
  returned INTEGER NOT NULL CHECK (returned BETWEEN 0 AND tests),
  open INTEGER NOT NULL,
  PRIMARY KEY (study, batch, category),
  FOREIGN KEY (study, batch) REFERENCES batches
) STRICT, WITHOUT ROWID;
CREATE INDEX pending_lines ON batch_lines (study, category, batch, tests, returned, open)
  WHERE open = 1 AND returned < tests;

-- Callers.

CREATE TABLE requests (
  caller TEXT NOT NULL,
  request_id TEXT NOT NULL,
  digest BLOB NOT NULL,
  reply BLOB NOT NULL,
  PRIMARY KEY (caller, request_id)
) STRICT;

CREATE TABLE tokens (
  name TEXT PRIMARY KEY,
  digest BLOB NOT NULL UNIQUE,  -- Of the secret.
  study TEXT NOT NULL,
  message BLOB NOT NULL  -- Token
) STRICT;

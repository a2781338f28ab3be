// Studies, their designs and their tallies.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "allot/v1/study.pb.h"
#include "core/design/tally.h"
#include "core/ledger/posting.h"
#include "server/store/sql.h"

namespace allot::store {

using Version = std::int64_t;

// A study as one transaction sees it.
struct StudyKey {
  std::int64_t row;
  std::string id;
  Version version;
};

// None if the id is taken.
std::optional<StudyKey> InsertStudy(Sql& sql, const std::string& id);

std::optional<StudyKey> FindStudy(Sql& sql, const std::string& id);

// Raises the study's version. Every write does this first, which makes writers take turns.
std::optional<StudyKey> AdvanceStudy(Sql& sql, const std::string& id);

// In order, starting after `after`.
std::vector<StudyKey> ListStudies(Sql& sql, const std::string& after, Count limit);

void InsertDesign(Sql& sql, const StudyKey& study, const v1::Study& design);

// These are of the design in force at the key's version.
std::string DesignDigest(Sql& sql, const StudyKey& study);
v1::Study LoadDesign(Sql& sql, const StudyKey& study);

std::vector<Version> DesignVersions(Sql& sql, const StudyKey& study);

Tallies LoadTallies(Sql& sql, const StudyKey& study, const Design& design);

// Stores the intervals that differ.
void SaveIntervals(Sql& sql, const StudyKey& study, const Tallies& before, const Tallies& after);

// Brings the posteriors, intervals and batches in line with entries just appended to the ledger.
void ApplyChanges(Sql& sql, const StudyKey& study, const Changes& changes);

}  // namespace allot::store

// Studies, their designs and their tallies.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "allot/v1/study.pb.h"
#include "core/design/tally.h"
#include "core/ledger/ledger.h"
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

// Frees the study's id, after which nothing finds or lists it. Its rows stay, as the ledger is
// append-only.
void DeleteStudy(Sql& sql, const StudyKey& study);

// None if there is no such study.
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

// Forgets a category's intervals, so that its next batch starts them afresh.
void ClearIntervals(Sql& sql, const StudyKey& study, Count category);

}  // namespace allot::store

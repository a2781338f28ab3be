// The tables of an export, for every edge that offers one.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "allot/v1/service.pb.h"
#include "common/files/writers/table.h"

namespace allot {

// How to get a study's data. The status decides the columns; the others are called only when
// their table is written.
struct ExportSource {
  template <typename Message>
  using Each = std::function<void(const std::function<void(const Message&)>&)>;

  std::function<v1::StudyStatus()> status;
  Each<v1::Batch> batches;  // With their categories.
  // As they stood at a version of the study.
  std::function<void(std::int64_t, const std::function<void(const v1::Result&)>&)> results;
};

// "estimates", "batches" and "results", of which the last can be uploaded as it is. Then "waves" if
// the study has them, and "collections" if their source is given.
std::vector<TableStream> ExportTables(const ExportSource& source,
                                      const ExportSource::Each<v1::Collection>& collections = {});

std::vector<std::string> NamesOf(const std::vector<TableStream>& tables);

}  // namespace allot

// From a file's bytes to the rows of an upload, for every edge that takes files.
#pragma once

#include "allot/v1/service.pb.h"
#include "common/files/columns/results.h"
#include "common/files/writers/table.h"

namespace allot {

// The `source` of an upload of this file. It is only a label, so an odd name is tidied, not
// refused.
std::string LabelOf(const Input& input);

// Holds only ids, categories, outcomes, dates and sites: the rest of the file is gone.
class FileUpload {
 public:
  // Reads `input` with the study's mapping under `mapping`. Throws the file's faults.
  FileUpload(const Input& input, const v1::Study& study, const Mapping& mapping = {});

  // Sets the options that follow from the file: `parent`, `source`, `trust_ids` and
  // `skip_unplaced`.
  void Describe(v1::UploadResultsRequest& request) const;

  // The results to send, in the order of the file.
  std::size_t size() const { return file_.results.size(); }
  v1::Result Row(std::size_t index) const;

  // The samples that have no result yet, and the rows that were left out for any other reason.
  Count awaited() const { return file_.awaited; }
  Count left_out() const;
  const Remarks& remarks() const { return file_.remarks; }

  // The first few results, for people to check: line, id, category, result, count, date and site,
  // without the columns that none of them has. A cell that was read as something else shows both,
  // as in "18-64 (from 34)".
  Table FirstRows() const;

  // One row: what the server made of the results, and what was never sent.
  Table Summary(const v1::Upload& reply) const;

 private:
  std::string study_;
  std::string source_;
  Design design_;
  ResultsFile file_;
  bool trust_ids_;
  bool skip_unplaced_;
};

}  // namespace allot

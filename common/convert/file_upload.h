// From a file's bytes to the rows of an upload, for every edge that takes files.
#pragma once

#include "allot/v1/service.pb.h"
#include "common/files/columns/results.h"
#include "common/files/writers/table.h"

namespace allot {

// Holds only ids, categories, outcomes, dates and sites: the rest of the file is gone.
class FileUpload {
 public:
  // Reads `input` with the study's mapping under `mapping`. Throws the file's faults.
  FileUpload(const Input& input, const v1::Study& study, const Mapping& mapping = {});

  // Sets the options that follow from the file: `parent`, `source` and `trust_ids`.
  void Describe(v1::UploadResultsRequest& request) const;

  std::size_t size() const { return file_.results.size(); }
  v1::Result Row(std::size_t index) const;

  Count awaited() const { return file_.awaited; }
  Count left_out() const;
  const Remarks& remarks() const { return file_.remarks; }

  // One row: what the server made of the results, and what was never sent.
  Table Summary(const v1::Upload& reply) const;

 private:
  std::string study_;
  std::string source_;
  Design design_;
  ResultsFile file_;
  bool trust_ids_;
};

}  // namespace allot

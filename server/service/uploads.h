// Takes an upload in: gathers its messages, then stores them in one transaction.
#pragma once

#include <string>

#include "allot/base/error.h"
#include "allot/v1/service.pb.h"
#include "core/ledger/upload.h"
#include "server/service/call.h"
#include "server/store/bytes.h"
#include "server/store/results.h"

namespace allot {

// Checked results, read from messages. It holds no lock, so a slow sender delays nobody.
class ResultGatherer {
 public:
  explicit ResultGatherer(const std::string& source) : faults_(source) {}

  // Throws at once past a limit; other faults wait for Take, to be listed together.
  void Add(const google::protobuf::RepeatedPtrField<v1::Result>& messages,
           const DesignIndex& index);
  Results Take();

  std::size_t rows() const { return rows_; }

 private:
  Results results_;
  Faults faults_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
};

// The handler of UploadResults.
class UploadHandler {
 public:
  // `first` is the stream's first message, which is then passed to Add like the others.
  UploadHandler(Call& call, const v1::UploadResultsRequest& first);

  void Add(const v1::UploadResultsRequest& message);
  v1::Upload Store();

  std::size_t rows() const { return gatherer_.rows(); }

 private:
  Call& call_;
  v1::UploadResultsRequest options_;  // The first message, without its results.
  OpenedStudy study_;
  ResultGatherer gatherer_;
  Hasher hasher_;
};

// Stores what the rules have put in `ledger`, and returns `upload` with its figures.
v1::Upload SealUpload(Call& call, Sql& sql, const store::StudyKey& study, store::SqlLedger& ledger,
                      const Receipt& receipt, v1::Upload upload);

}  // namespace allot

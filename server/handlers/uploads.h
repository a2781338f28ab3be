// Takes an upload in: gathers its messages, then stores them in one transaction.
#pragma once

#include <string>

#include "allot/base/error.h"
#include "allot/v1/service.pb.h"
#include "core/ledger/upload.h"
#include "server/call/call.h"
#include "server/store/bytes.h"

namespace allot {

// Turns the messages of one upload into checked rows. It holds no lock, so a slow sender delays
// nobody.
class RowGatherer {
 public:
  // `source` names the sender's file in messages.
  explicit RowGatherer(const std::string& source) : faults_(source) {}

  // Each throws at once past the limits of an upload. Other faults wait for Take, so that they can
  // be listed together.
  void Add(const google::protobuf::RepeatedPtrField<v1::Result>& messages,
           const DesignIndex& index);
  void Add(const google::protobuf::RepeatedPtrField<v1::Collection>& messages,
           const DesignIndex& index);

  // Returns the rows, or throws their faults. Call it once.
  Results Take();

  // How many messages it has been given, sound or not.
  std::size_t rows() const { return rows_; }

 private:
  template <typename Messages>
  void AddEach(const Messages& messages, const DesignIndex& index);

  Results results_;
  Faults faults_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
};

// The handler of UploadResults. `call` must outlive it.
class UploadHandler {
 public:
  // `first` is the stream's first message, which is then passed to Add like the others.
  UploadHandler(Call& call, const v1::UploadResultsRequest& first);

  void Add(const v1::UploadResultsRequest& message);
  // Stores all that was added, or throws and stores nothing. Call it once.
  v1::Upload Store();

  std::size_t rows() const { return gatherer_.rows(); }

 private:
  Call& call_;
  v1::UploadResultsRequest options_;  // The first message, without its results.
  OpenedStudy study_;
  RowGatherer gatherer_;
  Hasher hasher_;
};

// The name that messages give a sender's file. Throws unless `source` is empty or a sound name.
std::string SourceName(const std::string& source);

// Takes a write's turn on the study that `read` was read from, by which its rows were gathered.
// Throws if that has been closed or deleted since.
OpenedStudy ChangeStudyAsRead(Call& call, Sql& sql, const OpenedStudy& read);

}  // namespace allot

// What the handler of an RPC has to work with.
#pragma once

#include <google/protobuf/message.h>
#include <google/protobuf/timestamp.pb.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "allot/v1/access.pb.h"
#include "allot/v1/batch.pb.h"
#include "allot/v1/service.pb.h"
#include "allot/v1/status.pb.h"
#include "common/convert/results.h"
#include "server/call/cache.h"
#include "server/store/sql.h"
#include "server/store/studies.h"

namespace allot {

class ClusterWeights;

using Message = google::protobuf::Message;

// A design in both its forms.
struct StoredDesign {
  explicit StoredDesign(v1::Study study);
  StoredDesign(const StoredDesign&) = delete;

  const v1::Study message;
  const Design design;
  const DesignIndex index;
};

// What all calls share. Only the database holds anything that matters.
struct Shared {
  Database& database;
  // Told the id of a study that has changed, or an empty one if the tokens have.
  std::function<void(const std::string&)> on_change;
  Cache<StoredDesign> designs;
  Cache<v1::Allocation> allocations;
  Cache<v1::StudyStatus> statuses;
  Cache<v1::ListSitesResponse> sites;
  Cache<ClusterWeights> cluster_weights;
};

struct OpenedStudy {
  store::StudyKey key;
  std::shared_ptr<const StoredDesign> stored;

  const Design& design() const { return stored->design; }
  bool closed() const { return stored->message.state() == v1::Study::STATE_CLOSED; }
};

// How a write is known again.
struct WriteId {
  std::string request_id;  // May be empty.
  std::string digest;      // Of the request's type and content.
  bool validate_only = false;

  template <typename Request>
  static WriteId Of(const Request& request) {
    WriteId id{request.request_id(), DigestOf(request)};
    if constexpr (requires { request.validate_only(); }) id.validate_only = request.validate_only();
    return id;
  }

  static std::string DigestOf(const Message& request);
};

// One authorised call.
class Call {
 public:
  // `action` is the RPC's name.
  Call(Shared& shared, v1::Token caller, std::string action);

  Shared& shared() const { return shared_; }
  const v1::Token& caller() const { return caller_; }
  std::string caller_name() const;
  const google::protobuf::Timestamp& now() const { return now_; }

  // Names the study that the request is about, whose other writers a write then queues behind.
  void set_study(std::string id) { study_ = std::move(id); }

  // The one site that the caller may act as, if it is so limited.
  std::optional<std::string> only_site() const;
  // The site that the caller acts as, having named `site`. Throws if it may not.
  std::string ActingSite(const std::string& site) const;

  // Returns what `work` makes of one snapshot.
  template <typename Work>
  auto Read(Work work) const {
    std::invoke_result_t<Work, Sql&> result;
    shared_.database.Read([&](Sql& sql) { result = work(sql); });
    return result;
  }

  // Runs `work` in a transaction and returns its reply, or else the reply that `id` got before.
  template <typename Work>
  auto Write(const WriteId& id, Work work) {
    std::invoke_result_t<Work, Sql&> reply;
    WriteOnce(id, reply, [&](Sql& sql) { reply = work(sql); });
    return reply;
  }

  // These throw if there is no such study.
  store::StudyKey FindStudy(Sql& sql, const std::string& id) const;
  OpenedStudy ReadStudy(Sql& sql, const std::string& id) const;
  OpenedStudy WithDesign(Sql& sql, store::StudyKey key) const;
  // Takes this write's turn on the study. Throws if it is closed.
  OpenedStudy ChangeStudy(Sql& sql, const std::string& id);
  OpenedStudy ChangeStudyEvenIfClosed(Sql& sql, const std::string& id);

  // Adds this write to the audit trail. `study` is a study's name, or empty.
  void Audit(Sql& sql, const std::string& study, const std::string& resource,
             const std::string& detail) const;

 private:
  void WriteOnce(const WriteId& id, Message& reply, const Database::Work& work);

  Shared& shared_;
  v1::Token caller_;
  std::string action_;
  google::protobuf::Timestamp now_;
  std::string study_;
  std::string changed_study_;
};

void CheckOpen(const OpenedStudy& study);

google::protobuf::Timestamp Now();

}  // namespace allot

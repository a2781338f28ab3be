#include "server/call/call.h"

#include <google/protobuf/util/time_util.h>

#include <chrono>
#include <utility>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "core/base/text.h"
#include "server/store/bytes.h"
#include "server/store/callers.h"

namespace allot {
namespace {

store::StudyKey Found(std::optional<store::StudyKey> key, const std::string& id) {
  if (key) return *std::move(key);
  Fail(Reason::kNotFound, {Remedy::Do("study list")}, "there is no study {}. Check its name.",
       Quoted(id));
}

}  // namespace

StoredDesign::StoredDesign(v1::Study study)
    : message(std::move(study)), design(DesignFrom(message)), index(design) {}

std::string WriteId::DigestOf(const Message& request) {
  Hasher hasher;
  hasher.Add(request.GetTypeName());
  hasher.Add(Pack(request));
  return hasher.Finish();
}

Call::Call(Shared& shared, v1::Token caller, std::string action)
    : shared_(shared), caller_(std::move(caller)), action_(std::move(action)), now_(Now()) {}

std::string Call::caller_name() const { return LastPart(caller_.name()); }

std::optional<std::string> Call::only_site() const {
  return caller_.role() == v1::ROLE_SITE ? std::optional(caller_.site()) : std::nullopt;
}

std::string Call::ActingSite(const std::string& site) const {
  if (!site.empty()) CheckName("site", site);
  if (!only_site()) return site;
  if (site.empty() || site == caller_.site()) return caller_.site();
  Fail(Reason::kPermissionDenied, "this token is for site {}, and cannot act for {}.",
       Quoted(caller_.site()), Quoted(site));
}

store::StudyKey Call::FindStudy(Sql& sql, const std::string& id) const {
  return Found(store::FindStudy(sql, id), id);
}

OpenedStudy Call::ReadStudy(Sql& sql, const std::string& id) const {
  return WithDesign(sql, FindStudy(sql, id));
}

OpenedStudy Call::WithDesign(Sql& sql, store::StudyKey key) const {
  // Stamped by content, since a version seen inside a write may yet be rolled back.
  auto stored = shared_.designs.Get(key.id, store::DesignDigest(sql, key), [&] {
    return std::make_shared<StoredDesign>(store::LoadDesign(sql, key));
  });
  return {std::move(key), std::move(stored)};
}

OpenedStudy Call::ChangeStudy(Sql& sql, const std::string& id) {
  OpenedStudy study = ChangeStudyEvenIfClosed(sql, id);
  CheckOpen(study);
  return study;
}

OpenedStudy Call::ChangeStudyEvenIfClosed(Sql& sql, const std::string& id) {
  OpenedStudy study = WithDesign(sql, Found(store::AdvanceStudy(sql, id), id));
  changed_study_ = id;
  now_ = Now();  // So that times follow the order of versions.
  return study;
}

void Call::Audit(Sql& sql, const std::string& study, const std::string& resource,
                 const std::string& detail) const {
  v1::AuditEvent event;
  *event.mutable_time() = now_;
  event.set_caller(caller_name());
  event.set_action(action_);
  event.set_resource(resource);
  event.set_detail(detail);
  store::InsertEvent(sql, study, event);
}

void Call::WriteOnce(const WriteId& id, Message& reply, const Database::Work& work) {
  if (!id.request_id.empty()) CheckName("request id", id.request_id);
  if (id.validate_only)
    return shared_.database.WriteStudy(study_, work, Database::Ending::kRollBack);

  const auto once = [&](Sql& sql) {
    if (id.request_id.empty()) return work(sql);
    const auto earlier = store::FindRequest(sql, caller_name(), id.request_id);
    if (!earlier) {
      work(sql);
      return store::InsertRequest(sql, caller_name(), id.request_id, {id.digest, Pack(reply)});
    }
    if (earlier->digest != id.digest) {
      Fail(Reason::kRequestIdReused,
           "the request id {} was used for a different request. Give this one a new id.",
           Quoted(id.request_id));
    }
    reply.Clear();
    UnpackInto(earlier->reply, reply);
  };
  shared_.database.WriteStudy(study_, once, Database::Ending::kCommit);
  if (!changed_study_.empty()) shared_.on_change(changed_study_);
}

void CheckOpen(const OpenedStudy& study) {
  if (!study.closed()) return;
  Fail(Reason::kStudyClosed, {Remedy::Do("study reopen", study.key.id)},
       "study {} is closed, and takes no changes. Its coordinator can reopen it.", study.key.id);
}

google::protobuf::Timestamp Now() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  return google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(
      std::chrono::duration_cast<std::chrono::microseconds>(since_1970).count());
}

}  // namespace allot

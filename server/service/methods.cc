#include "server/service/methods.h"

#include <unordered_map>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "server/handlers/handlers.h"

namespace allot {
namespace {

template <typename Reply, typename Request>
auto Runs(Reply (*handler)(Call&, const Request&)) {
  return [handler](Call& call, const Message& request) -> std::shared_ptr<const Message> {
    Reply reply = handler(call, dynamic_cast<const Request&>(request));
    if constexpr (std::is_base_of_v<Message, Reply>) {
      return std::make_shared<Reply>(std::move(reply));
    } else {
      return reply;  // Shared with a cache.
    }
  };
}

}  // namespace

const Method& MethodNamed(const std::string& name) {
  using enum v1::Role;
  static const std::unordered_map<std::string, Method> methods = {
      {"GetStudy", {ROLE_VIEWER, Runs(handlers::GetStudy)}},
      {"ListStudies", {ROLE_VIEWER, Runs(handlers::ListStudies)}},
      {"GetStudyStatus", {ROLE_VIEWER, Runs(handlers::GetStudyStatus)}},
      {"GetBatch", {ROLE_VIEWER, Runs(handlers::GetBatch)}},
      {"ListBatches", {ROLE_VIEWER, Runs(handlers::ListBatches)}},
      {"ListSites", {ROLE_VIEWER, Runs(handlers::ListSites)}},
      {"GetAllocation", {ROLE_VIEWER, Runs(handlers::GetAllocation)}},
      {"WatchAllocation", {ROLE_VIEWER}},
      {"GetToken", {ROLE_VIEWER, Runs(handlers::GetToken)}},  // Its own.

      {"UploadResults", {ROLE_LAB}},
      {"RetractResults", {ROLE_LAB, Runs(handlers::RetractResults)}},
      {"ListUploads", {ROLE_LAB, Runs(handlers::ListUploads)}},
      {"ListCollections", {ROLE_LAB, Runs(handlers::ListCollections)}},

      {"CreateBatch", {ROLE_SITE, Runs(handlers::CreateBatch)}},
      {"CloseBatch", {ROLE_SITE, Runs(handlers::CloseBatch)}},
      {"CollectSamples", {ROLE_SITE, Runs(handlers::CollectSamples)}},

      {"CreateStudy", {ROLE_COORDINATOR, Runs(handlers::CreateStudy)}},
      {"UpdateStudy", {ROLE_COORDINATOR, Runs(handlers::UpdateStudy)}},
      {"CloseStudy", {ROLE_COORDINATOR, Runs(handlers::CloseStudy)}},
      {"SetSite", {ROLE_COORDINATOR, Runs(handlers::SetSite)}},
      {"OpenWave", {ROLE_COORDINATOR, Runs(handlers::OpenWave)}},
      {"UploadFrame", {ROLE_COORDINATOR}},
      {"ListFrames", {ROLE_COORDINATOR, Runs(handlers::ListFrames)}},
      {"ReopenStudy", {ROLE_COORDINATOR, Runs(handlers::ReopenStudy)}},
      {"DeleteStudy", {ROLE_COORDINATOR, Runs(handlers::DeleteStudy)}},
      {"RenameCategory", {ROLE_COORDINATOR, Runs(handlers::RenameCategory)}},
      {"DropCategory", {ROLE_COORDINATOR, Runs(handlers::DropCategory)}},
      {"VerifyStudy", {ROLE_COORDINATOR, Runs(handlers::VerifyStudy)}},
      {"ListResults", {ROLE_COORDINATOR, Runs(handlers::ListResults)}},
      {"ListAuditEvents", {ROLE_COORDINATOR, Runs(handlers::ListAuditEvents)}},

      // Each checks which tokens the caller manages.
      {"CreateToken", {ROLE_COORDINATOR, Runs(handlers::CreateToken)}},
      {"ListTokens", {ROLE_COORDINATOR, Runs(handlers::ListTokens)}},
      {"RevokeToken", {ROLE_COORDINATOR, Runs(handlers::RevokeToken)}},

      {"DownloadBackup", {ROLE_ADMIN}},
  };
  const auto found = methods.find(name);
  if (found == methods.end()) Fail(Reason::kInternal, "{} has no access rule.", name);
  return found->second;
}

std::string StudyOf(const Message& request) {
  const auto* read = request.GetReflection();
  const auto field = [&](const char* name) {
    return request.GetDescriptor()->FindFieldByName(name);
  };
  if (const auto* id = field("study_id")) return read->GetString(request, id);
  for (const auto* name : {field("name"), field("parent")}) {
    if (name != nullptr) return std::string(StudyWithin(read->GetString(request, name)));
  }
  if (const auto* study = field("study")) return StudyOf(read->GetMessage(request, study));
  return "";
}

}  // namespace allot

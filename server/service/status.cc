#include "allot/wire/status.h"

#include "allot/base/error.h"
#include "allot/service/handlers.h"
#include "allot/wire/names.h"

namespace allot::handlers {

std::shared_ptr<const v1::StudyStatus> GetStudyStatus(Call& call,
                                                      const v1::GetStudyStatusRequest& request) {
  const std::string id = ParseStatusName(request.name());
  if (!v1::IntervalMethod_IsValid(request.interval_method())) {
    Invalid("interval_method is unknown. Leave it out.");
  }
  const IntervalMethod method = request.interval_method() == v1::INTERVAL_METHOD_WILSON
                                    ? IntervalMethod::kWilson
                                    : IntervalMethod::kClopperPearson;
  return call.Read([&](Sql& sql) {
    const store::StudyKey key = call.FindStudy(sql, id);
    const std::string view = fmt::format("{}/{}", id, static_cast<int>(method));
    return call.shared().statuses.Get(view, std::to_string(key.version), [&] {
      const OpenedStudy study = call.WithDesign(sql, key);
      auto status = std::make_shared<v1::StudyStatus>(
          DescribeStatus(study.design(), store::LoadTallies(sql, key, study.design()), method));
      status->set_name(request.name());
      status->set_version(key.version);
      status->set_state(study.stored->message.state());
      return status;
    });
  });
}

}  // namespace allot::handlers

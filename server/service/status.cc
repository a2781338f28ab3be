#include "common/convert/status.h"

#include <algorithm>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "server/service/correction.h"
#include "server/service/handlers.h"
#include "server/store/batches.h"

namespace allot::handlers {
namespace {

// A study with all that its estimates need.
struct Round {
  Round(Call& call, Sql& sql, const store::StudyKey& key)
      : study(call.WithDesign(sql, key)),
        tallies(store::LoadTallies(sql, key, study.design())),
        correction(LoadCorrection(sql, study)) {}

  Findings findings() const { return {study.design(), tallies, correction}; }

  v1::StudyStatus Status(IntervalMethod method) const {
    if (!study.closed()) return DescribeStatus(findings(), method);
    // What is left of its budget will never be spent, so the forecast must not count on it.
    Design spent = study.design();
    spent.budget = std::max<Count>(BudgetUsed(spent, tallies), 1);
    v1::StudyStatus status = DescribeStatus({spent, tallies, correction}, method);
    status.set_budget(study.design().budget);
    status.set_budget_left(BudgetLeft(study.design(), tallies));
    return status;
  }

  OpenedStudy study;
  Tallies tallies;
  BiasCorrection correction;
};

}  // namespace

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
    const OpenedStudy study = call.ReadStudy(sql, id);
    const std::string& after = study.stored->message.after();
    std::optional<store::StudyKey> earlier;
    if (!after.empty()) earlier = call.FindStudy(sql, ParseStudyName(after));
    const std::string view = fmt::format("{}/{}", id, static_cast<int>(method));
    const std::string stamp =
        fmt::format("{}/{}", study.key.version, earlier ? earlier->version : 0);
    return call.shared().statuses.Get(view, stamp, [&] {
      const Round round(call, sql, study.key);
      auto status = std::make_shared<v1::StudyStatus>(round.Status(method));
      if (earlier)
        DescribeChanges(Round(call, sql, *earlier).findings(), round.findings(), *status);
      status->set_name(request.name());
      status->set_version(study.key.version);
      status->set_state(study.stored->message.state());
      status->set_after(after);
      return status;
    });
  });
}

}  // namespace allot::handlers

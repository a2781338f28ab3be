#include "common/convert/status.h"

#include <algorithm>

#include "allot/base/error.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "server/handlers/correction.h"
#include "server/handlers/handlers.h"
#include "server/handlers/site_notes.h"
#include "server/store/batches.h"
#include "server/store/timeline.h"

namespace allot::handlers {
namespace {

// A study with all that its estimates need.
struct Round {
  Round(Call& call, Sql& sql, const store::StudyKey& key)
      : study(call.WithDesign(sql, key)),
        tallies(store::LoadTallies(sql, key, study.design())),
        correction(LoadCorrection(sql, study)) {}

  Findings findings() const { return {study.design(), tallies, correction}; }

  v1::StudyStatus Status(Sql& sql, IntervalMethod method) const {
    const store::Coverage coverage = store::LoadCoverage(sql, study.key, study.design());
    StudyStatus status = StatusOf(findings(), {method, coverage.covered, study.closed()},
                                  store::LoadTimeline(sql, study.key, study.design()));
    if (!study.closed() && std::ranges::count(coverage.covered, false) +
                                   std::ranges::count(coverage.asked_for, false) >
                               0) {
      std::vector<Count> to_come = PlannedTotals(study.design(), tallies);
      for (std::size_t k = 0; k < to_come.size(); ++k) to_come[k] -= tallies[k].Committed();
      status.notes.Add(NotesOnHeldBudget(study, tallies, to_come, coverage));
    }
    return ToMessage(status, findings());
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
      auto status = std::make_shared<v1::StudyStatus>(round.Status(sql, method));
      if (earlier)
        AddChanges(ChangesSince(Round(call, sql, *earlier).findings(), round.findings()), *status);
      status->set_name(request.name());
      status->set_version(study.key.version);
      status->set_state(study.stored->message.state());
      status->set_after(after);
      return status;
    });
  });
}

}  // namespace allot::handlers

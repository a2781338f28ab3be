// Plays a study's ledger from the start through the rules, and compares what comes out with the
// stored batches and tallies.
#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>

#include "allot/base/error.h"
#include "common/convert/batch.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "core/base/text.h"
#include "core/design/waves.h"
#include "server/handlers/handlers.h"
#include "server/handlers/replayed_books.h"
#include "server/handlers/replayed_draws.h"
#include "server/store/basis.h"
#include "server/store/history.h"
#include "server/store/results.h"
#include "server/store/sites.h"
#include "server/store/waves.h"

namespace allot::handlers {
namespace {

// Another build's mathematical library may differ in the last digits.
bool Near(double one, double other) {
  return std::abs(one - other) <= 1e-9 * std::max({std::abs(one), std::abs(other), 1e-6});
}

bool Near(const std::vector<Interval>& one, const std::vector<Interval>& other) {
  return std::ranges::equal(one, other, [](Interval a, Interval b) {
    return Near(a.lower, b.lower) && Near(a.upper, b.upper);
  });
}

class Replay {
 public:
  Replay(Sql& sql, store::StudyKey study) : sql_(sql), study_(std::move(study)) {}

  v1::VerifyStudyResponse Run() && {
    report_.set_name(StudyName(study_.id));
    try {
      for (const auto& [version, step] : Steps()) step();
      books_.Compare();
      draws_.Compare();
      CompareIntervals();
      store::LoadTerritories(sql_, study_, design_);  // It throws unless they fit.
    } catch (const std::out_of_range&) {
      Problem("the ledger names a category, an outcome or a batch that the study lacks");
    } catch (const Error& error) {
      if (error.reason() != Reason::kDamaged) throw;
      Problem(error.what());
    }
    report_.set_results(books_.results());
    return std::move(report_);
  }

 private:
  // In the order of the study's versions. Within one, the order of insertion holds.
  std::multimap<store::Version, std::function<void()>> Steps() {
    std::multimap<store::Version, std::function<void()>> steps;
    for (const store::Version version : store::DesignVersions(sql_, study_)) {
      steps.emplace(version, [this, version] { Revise(version); });
    }
    const Count all = std::numeric_limits<Count>::max();
    for (store::StoredUpload& upload : store::ListUploads(sql_, study_, 0, all)) {
      const store::Version version = upload.version;
      steps.emplace(version, [this, told = std::move(upload)] {
        books_.Post(told);
        draws_.Post(told.number);
      });
    }
    for (const store::StoredFrame& frame : store::LoadFrames(sql_, study_)) {
      steps.emplace(frame.loaded, [this, frame] { draws_.Load(frame); });
      if (frame.replaced == 0) continue;
      steps.emplace(frame.replaced, [this, frame] { draws_.Replace(frame.number); });
    }
    for (const store::StoredWave& wave : store::ListWaves(sql_, study_)) {
      steps.emplace(wave.opened, [this, wave] { Open(wave.wave); });
    }
    for (const store::BatchLife& life : store::BatchLives(sql_, study_)) {
      steps.emplace(life.issued, [this, life] { Issue(life.batch); });
      if (life.closed != 0) steps.emplace(life.closed, [this, life] { books_.Close(life.batch); });
    }
    return steps;
  }

  void Revise(store::Version version) {
    books_.Revise(DesignFrom(store::LoadDesign(sql_, {study_.row, study_.id, version})));
  }

  void Open(int wave) {
    draws_.SetLimits();
    const WavePlan stored = store::LoadWavePlan(sql_, study_, wave);
    if (wave != WavesOpened(tallies_) + 1 || wave > design_.waves ||
        stored.tests.size() != tallies_.size()) {
      Fail(Reason::kDamaged, "wave {} does not fit its study", wave);
    }
    const BatchRule& rule = RuleNamed(design_.rule);
    const std::vector<VarianceBound> bounds = rule.Bounds(design_, tallies_, {});
    // From the stored bounds, so that ties fall as they did.
    const std::vector<Count> tests = rule.PlanWave(design_, tallies_, stored.variances);
    for (int k = 0; k < std::ssize(tests); ++k) {
      if (!Near(stored.variances[k], bounds[k].variance)) {
        Problem(k, fmt::format("wave {} has the variance bound {}, but its results give {}", wave,
                               stored.variances[k], bounds[k].variance));
      } else if (stored.tests[k] != tests[k]) {
        Problem(k, fmt::format("wave {} has {}, but its bounds give {}", wave,
                               Counted(stored.tests[k], "test"), tests[k]));
      }
    }
    allot::OpenWave(stored.tests, tallies_);
  }

  // Throws unless the batch is stored in the wave that was open.
  void CheckWaveOf(Serial number, const v1::Batch& batch) const {
    if (design_.waves == 0) return;
    if (batch.wave() == WavesOpened(tallies_) && batch.wave() == waves_.WaveOf(number)) return;
    Fail(Reason::kDamaged, "batch {} is not in the wave that was open when it was issued", number);
  }

  void Issue(Serial number) {
    draws_.SetLimits();
    const store::BatchHistory::Entry past = history_.Read(number, design_);
    const store::StoredBatch& batch = past.batch;
    CheckWaveOf(number, batch.message);
    const BatchRule& rule = RuleNamed(batch.message.rule());
    const BatchRequest request = RequestOf(design_, batch);
    std::vector<VarianceBound> bounds = rule.Bounds(design_, tallies_, request);
    std::vector<Count> tests(tallies_.size());
    std::vector<const v1::BatchCategory*> lines(tallies_.size());
    for (int i = 0; i < batch.message.categories_size(); ++i) {
      lines[batch.categories[i]] = &batch.message.categories(i);
      tests[batch.categories[i]] = batch.message.categories(i).tests();
    }
    for (int k = 0; k < std::ssize(lines); ++k) {
      const v1::BatchCategory* const line = lines[k];
      if (!store::SameBasis(past.tallies[k], tallies_[k]) ||
          (batch.compact && !Near(past.tallies[k].intervals, tallies_[k].intervals)) ||
          (batch.compact && past.tallies[k].waves != tallies_[k].waves) ||
          (line != nullptr && !store::SameBasis(BasisOf(*line), tallies_[k]))) {
        Problem(k,
                fmt::format("batch {} was computed from other results than the ledger's", number));
      } else if (line != nullptr && !Near(line->variance_bound(), bounds[k].variance)) {
        Problem(k, fmt::format("batch {} has the variance bound {}, but its results give {}",
                               number, line->variance_bound(), bounds[k].variance));
      }
      // So that ties fall as they did. A mix of stored and fresh bounds could break some.
      if (!batch.compact) bounds[k].variance = batch.message.categories(k).variance_bound();
    }
    BatchPlan plan = rule.PlanFrom(design_, tallies_, request, std::move(bounds), {});
    for (int k = 0; k < std::ssize(tests); ++k) {
      if (tests[k] == plan.split.tests[k]) continue;
      Problem(k, fmt::format("batch {} has {}, but its bounds give {}", number,
                             Counted(tests[k], "test"), plan.split.tests[k]));
    }
    plan.split.tests = std::move(tests);
    IssueBatch(plan, tallies_);
    books_.Issue(number, batch.message.site(), plan.split.tests);
    draws_.Issue(number, plan.split.tests);
    report_.set_batches(report_.batches() + 1);
  }

  void CompareIntervals() {
    const Tallies stored = store::LoadTallies(sql_, study_, design_);
    for (int k = 0; k < std::ssize(stored); ++k) {
      if (Near(stored[k].intervals, tallies_[k].intervals)) continue;
      Problem(k, "the stored intervals are not those that its batches left");
    }
  }

  void Problem(const std::string& text) {
    constexpr int kMostProblems = 50;
    if (report_.problems_size() < kMostProblems) report_.add_problems(text);
  }

  void Problem(int category, const std::string& text) {
    Problem(fmt::format("in {}, {}", Quoted(design_.categories[category].name), text));
  }

  Sql& sql_;
  const store::StudyKey study_;
  store::BatchHistory history_{sql_, study_};
  store::WaveIndex waves_{sql_, study_};
  ReplayedBooks books_{sql_, study_, [this](const std::string& text) { Problem(text); }};
  ReplayedDraws draws_{sql_, study_, books_, [this](const std::string& text) { Problem(text); }};
  const Design& design_ = books_.design();
  Tallies& tallies_ = books_.tallies();
  v1::VerifyStudyResponse report_;
};

}  // namespace

v1::VerifyStudyResponse VerifyStudy(Call& call, const v1::VerifyStudyRequest& request) {
  const std::string id = ParseStudyName(request.name());
  return call.Read([&](Sql& sql) { return Replay(sql, call.FindStudy(sql, id)).Run(); });
}

}  // namespace allot::handlers

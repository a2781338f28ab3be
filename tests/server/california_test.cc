// Surveys of a whole population whose outcomes are known: California's schools, drawn one by one
// and by district. ALLOT_SURVEYS sets how many of each are run; the limits tighten as it grows.
#include <gmock/gmock.h>

#include <cmath>
#include <cstdlib>
#include <map>
#include <sstream>

#include "common/files/formats/lists.h"
#include "tests/server/harness.h"
#include "tests/support/random.h"

namespace allot {
namespace {

class California : public testing::Test {
 protected:
  static constexpr int kCategories = 5;
  static constexpr int kDrawsInCategory = 40;

  struct School {
    std::string id;
    std::array<bool, 4> outcomes;
  };

  // A school, or a district.
  struct FrameUnit {
    int category = 0;
    std::vector<School> schools;
    Count draws = 0;
  };

  struct Score {
    double sum = 0;
    double squares = 0;
    int covered = 0;
  };

  // Counties go to the categories in turn, in the order of the file.
  void ReadSchools() {
    std::istringstream file(ReadWhole(SharedPath("data/california_schools.csv")));
    std::string line;
    std::getline(file, line);
    const std::vector<std::string> header = SplitAt(',', line);
    names_.assign(header.begin() + 5, header.end());
    std::map<std::string, int> counties;
    while (std::getline(file, line)) {
      const std::vector<std::string> cells = SplitAt(',', line);
      FrameUnit& unit = units_[cells[take_ > 0 ? 2 : 0]];
      unit.category = counties.try_emplace(cells[1], counties.size() % kCategories).first->second;
      School& school = unit.schools.emplace_back(School{cells[0]});
      for (int l = 0; l < 4; ++l) totals_[l] += (school.outcomes[l] = cells[5 + l] == "1") ? 1 : 0;
      ++sizes_[unit.category];
      ++schools_;
    }
  }

  void CreateStudy(const std::string& id) {
    const int tests = kDrawsInCategory * std::max(take_, 1);
    std::string study = fmt::format("budget: {} cluster_size: {}", kCategories * tests, take_);
    for (int k = 0; k < kCategories; ++k) {
      study += fmt::format(" categories {{ category: '{}' population: {} maximum: {} }}", k,
                           sizes_[k], tests);
    }
    at_.Run("CreateStudy", fmt::format("study_id: '{}' study {{ {} }}", id, study));
    const auto frame = at_.service().UploadFrame(kLocal, {[](const Error&) {}});
    frame->Add([&](Message& message) {
      auto& request = dynamic_cast<v1::UploadFrameRequest&>(message);
      request.set_parent(StudyName(id));
      request.set_seed(id);
      for (const auto& [name, unit] : units_) {
        v1::Unit& row = *request.add_units();
        row.set_id(name);
        row.set_category(std::to_string(unit.category));
        if (take_ > 0) row.set_size(unit.schools.size());
      }
    });
    frame->Store();
  }

  // Each draw of a district tests a take of its schools that are still untested, or all of them.
  void Visit(const std::string& id, const v1::Batch& batch, int outcome,
             std::map<std::string, std::vector<School>>& untested) {
    const auto upload = at_.service().Upload(kLocal, {[](const Error&) {}});
    upload->Add([&](Message& message) {
      auto& request = dynamic_cast<v1::UploadResultsRequest&>(message);
      request.set_parent(StudyName(id));
      for (const v1::BatchCategory& line : batch.categories()) {
        for (const std::string& name : line.units()) {
          FrameUnit& unit = units_.at(name);
          ++unit.draws;
          std::vector<School>& left = untested.try_emplace(name, unit.schools).first->second;
          std::ranges::shuffle(left, random_.engine());
          for (int i = 0; i < std::max(take_, 1) && !left.empty(); ++i, left.pop_back()) {
            v1::Result& result = *request.add_results();
            result.set_id(left.back().id);
            result.set_category(line.category());
            result.set_outcome(left.back().outcomes[outcome] ? "positive" : "negative");
            if (take_ > 0) result.set_cluster(name);
          }
        }
      }
    });
    upload->Store();
  }

  v1::OutcomeEstimate Survey(const std::string& id, int outcome) {
    CreateStudy(id);
    std::map<std::string, std::vector<School>> untested;
    const std::string next =
        fmt::format("parent: '{}' size: {}", StudyName(id), 50 * std::max(take_, 1));
    for (Count left = 1; left > 0;) {
      const auto batch = at_.Get<v1::Batch>("CreateBatch", next);
      Visit(id, batch, outcome, untested);
      left = batch.budget_left();
    }
    at_.Run("CloseStudy", fmt::format("name: '{}'", StudyName(id)));
    return at_.Get<v1::StudyStatus>("GetStudyStatus", fmt::format("name: '{}'", StatusName(id)))
        .overall()
        .outcomes(0);
  }

  // Pearson's statistic over its degrees of freedom is 1, give or take, if each unit is drawn as
  // often as its share of its category's schools says.
  void ExpectFairDraws(int surveys) {
    double statistic = 0;
    Count all = 0;
    for (const auto& [name, unit] : units_) {
      const double chance = static_cast<double>(unit.schools.size()) / sizes_[unit.category];
      const double expected = surveys * kDrawsInCategory * chance;
      const double without_replacement = take_ > 0 ? 1 : 1 - kDrawsInCategory * chance;
      statistic += std::pow(unit.draws - expected, 2) / (expected * without_replacement);
      all += unit.draws;
    }
    EXPECT_EQ(all, surveys * kCategories * kDrawsInCategory);
    const double freedom = std::ssize(units_) - kCategories;
    fmt::print("Frequencies: chi-square {:.0f} on {} degrees of freedom\n", statistic, freedom);
    EXPECT_NEAR(statistic / freedom, 1, 4 * std::sqrt(2 / freedom));
  }

  void RunSurveys(int take) {
    take_ = take;
    ReadSchools();
    const char* const wanted = std::getenv("ALLOT_SURVEYS");  // NOLINT(concurrency-mt-unsafe)
    const int surveys = wanted != nullptr ? std::stoi(wanted) : 20;
    for (int l = 0; l < 4; ++l) {
      const double truth = static_cast<double>(totals_[l]) / schools_;
      Score score;
      for (int i = 0; i < surveys; ++i) {
        const v1::OutcomeEstimate found = Survey(fmt::format("s{}-{}", l, i), l);
        score.sum += found.estimate() - truth;
        score.squares += std::pow(found.estimate() - truth, 2);
        score.covered += found.lower() <= truth && truth <= found.upper() ? 1 : 0;
      }
      const double bias = score.sum / surveys;
      const double error = std::sqrt(score.squares / surveys - bias * bias);
      const double coverage = static_cast<double>(score.covered) / surveys;
      fmt::print("{}: share {:.4f}, coverage {:.1f}%, bias {:+.3f} standard errors of {:.4f}\n",
                 names_[l], truth, 100 * coverage, bias / error, error);
      // A few surveys can show only that they are within three standard errors of 95% and 0.
      EXPECT_GE(coverage, std::min(0.93, 0.95 - 3 * std::sqrt(0.95 * 0.05 / surveys)));
      EXPECT_LT(std::abs(bias / error), std::max(0.2, 3 / std::sqrt(surveys)));
    }
    ExpectFairDraws(4 * surveys);
  }

 private:
  Harness at_{NewSqlite()};
  Draws random_{18};
  int take_ = 0;  // The schools to test in a district, or 0 to draw schools.
  std::vector<std::string> names_;
  std::map<std::string, FrameUnit> units_;
  std::array<int, kCategories> sizes_{};
  std::array<int, 4> totals_{};
  int schools_ = 0;
};

TEST_F(California, SchoolsAreDrawnFairlyAndTheIntervalsCover) {
  SKIP_WITHOUT_SHARED();
  RunSurveys(0);
}

TEST_F(California, DistrictsAreDrawnFairlyAndTheIntervalsCover) {
  SKIP_WITHOUT_SHARED();
  RunSurveys(5);
}

}  // namespace
}  // namespace allot

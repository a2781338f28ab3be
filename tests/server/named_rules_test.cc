// A study and its batches keep the rule that they were made under.
#include <gmock/gmock.h>

#include "core/batch/rule.h"
#include "server/store/studies.h"
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

// Sends every test to the last category, whatever the results.
class ToyRule final : public BatchRule {
 public:
  std::string_view Name() const override { return "toy-1"; }

  std::vector<VarianceBound> Bounds(const Design& /*design*/, std::span<const Tally> tallies,
                                    const BatchRequest& /*request*/) const override {
    return std::vector<VarianceBound>(tallies.size(), {0.5});
  }

  BatchPlan PlanFrom(const Design& design, std::span<const Tally> tallies,
                     const BatchRequest& request, std::vector<VarianceBound> bounds,
                     std::span<const double> shares) const override {
    BatchPlan plan = BeginPlan(design, tallies, request, std::move(bounds), shares);
    plan.split.tests.resize(tallies.size());
    plan.split.tests.back() = SizeOf(plan, design, tallies);
    return plan;
  }

  std::unique_ptr<BatchReader> NewReader() const override {
    struct NothingWasSteered final : BatchReader {
      void Read(const Design& /*design*/, const PastBatch& /*batch*/,
                Influence& /*influence*/) override {}
    };
    return std::make_unique<NothingWasSteered>();
  }

  std::size_t BatchesToRead(const Design& /*design*/) const override { return 1000; }
};

class NamedRules : public ServiceTest {
 protected:
  static void SetUpTestSuite() { AddRule(std::make_unique<ToyRule>()); }

  void MoveTo(const std::string& rule) {
    at_.Run("UpdateStudy",
            fmt::format("study {{ name: 'studies/s' bound: BOUND_TUNED rule: '{}' }}", rule));
  }

  v1::OutcomeEstimate Overall() {
    return at_.Get<v1::StudyStatus>("GetStudyStatus", "name: 'studies/s/status'")
        .overall()
        .outcomes(0);
  }
};

// The fixture verifies the study at the end, which plans each batch again by its own rule.
TEST_P(NamedRules, ANewOneNeedsNoChangeToTheServerOrTheStore) {
  at_.Upload(Counts("a", 1, 29) + Counts("b", 9, 21) + Counts("c", 3, 27));
  MoveTo("toy-1");
  const v1::Batch toy = at_.Next("size: 40");
  EXPECT_EQ(toy.rule(), "toy-1");
  EXPECT_EQ(toy.categories(2).tests(), 40);
  at_.Upload(Counts("c", 4, 36));
  EXPECT_EQ(Overall().estimate(), Overall().plain_estimate());

  MoveTo("one-plan-1");
  const v1::Batch usual = at_.Next("size: 200");
  EXPECT_EQ(usual.rule(), "one-plan-1");
  at_.Upload(Counts("a", 0, usual.categories(0).tests()) + Counts("b", 9, 21));
  EXPECT_NE(Overall().estimate(), Overall().plain_estimate());
  EXPECT_EQ(at_.Get<v1::Batch>("GetBatch", "name: 'studies/s/batches/1'").rule(), "toy-1");
}

TEST_P(NamedRules, AnUnknownNameIsRefused) {
  EXPECT_THAT([&] { MoveTo("one-plan-9"); },
              Fails(Reason::kInvalidInput, "no rule \"one-plan-9\""));
}

TEST_P(NamedRules, AStoredDesignOpensThoughTodaysChecksWouldRefuseIt) {
  at_.database().Write(
      [](Sql& sql) {
        const store::StudyKey key = store::AdvanceStudy(sql, "s").value();
        v1::Study design = store::LoadDesign(sql, key);
        design.set_deff(0.5);
        design.clear_rule();
        store::InsertDesign(sql, key, design);
      },
      Database::Ending::kCommit);
  EXPECT_EQ(at_.Next("size: 30").rule(), "as-asked-1");
  EXPECT_THAT([&] { at_.Run("UpdateStudy", "study { name: 'studies/s' deff: 0.5 }"); },
              Fails(Reason::kInvalidInput, "design effect"));
}

INSTANTIATE_TEST_SUITE_P(, NamedRules, EveryStore());

}  // namespace
}  // namespace allot

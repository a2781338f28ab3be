// A team's batch is stored without the categories that it could not reach. Nobody may notice.
#include <random>
#include <set>

#include "server/store/batches.h"
#include "server/store/bytes.h"
#include "tests/server/harness.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Districts d0, d1 and so on, each with the same ages.
std::string DistrictCells(int districts, int ages, bool costs = false) {
  std::string text;
  for (int k = 0; k < districts * ages; ++k) {
    text += fmt::format("categories {{ category: 'd{}|a{}' population: {} {} }} ", k / ages,
                        k % ages, 20'000 + 7'919 * k % 50'000,
                        costs ? fmt::format("cost: {}", 1 + 0.5 * (k % 3)) : "");
  }
  return text;
}

std::string InDistrict(int district) {
  return fmt::format(" reach {{ column: 'district' group: 'd{}' }} ", district);
}

// Results for all of a batch's tests.
std::string ResultsFor(const v1::Batch& batch, std::mt19937& random) {
  std::string text = fmt::format("counts: COUNTS_NEW batch: '{}' ", batch.name());
  for (const v1::BatchCategory& line : batch.categories()) {
    if (line.tests() == 0) continue;
    const double share = 0.03 + 0.1 * (line.category().back() - '0');
    Count positive = 0;
    for (Count i = 0; i < line.tests(); ++i) positive += random() % 1000 < 1000 * share ? 1 : 0;
    text += Counts(line.category(), positive, line.tests() - positive);
  }
  return text;
}

// All but what has come back since it was issued.
std::string AsIssued(v1::Batch batch) {
  batch.clear_state();
  batch.clear_returned();
  batch.clear_pending();
  for (v1::BatchCategory& line : *batch.mutable_categories()) {
    line.clear_returned();
    line.clear_pending();
  }
  return batch.DebugString();
}

class CompactBatches : public testing::TestWithParam<StoreKind> {
 protected:
  void Create(const std::string& settings, const std::string& cells) {
    at_.Run("CreateStudy", fmt::format("study_id: 's' study {{ by: ['district', 'age'] {} {} }}",
                                       settings, cells));
  }

  v1::Batch Batch(const std::string& name, const std::string& more = "") {
    return at_.Get<v1::Batch>("GetBatch", fmt::format("name: '{}' {}", name, more));
  }

  void Change(const char* query, Sql::Values values = {}) {
    at_.database().Write([&](Sql& sql) { sql.Run(query, values); }, Database::Ending::kCommit);
  }

  Count Ask(const char* query) {
    Count answer = 0;
    at_.database().Read([&](Sql& sql) { answer = sql.Int(query, {}); });
    return answer;
  }

  static std::string Request(int step) {
    const std::string reach =
        step % 9 == 4 ? "" : InDistrict(step % 4) + "reach { category: 'd3|a1' capacity: 2 }";
    return fmt::format("request_id: 'r{}' size: 30 fill: true {}", step, reach);
  }

  // Teams take turns, with late results, a roving team, an amended result, a closed batch and a
  // new design in between. Returns the first reply to each request.
  std::vector<v1::Batch> Play(bool costs) {
    std::mt19937 random(7);
    std::vector<v1::Batch> replies;
    for (int step = 0; step < 24; ++step) {
      replies.push_back(at_.Next(Request(step)));
      if (step >= 2 && step != 8) at_.Upload(ResultsFor(replies[step - 2], random));
      if (step == 3) at_.Upload(Sample("1", "d0|a0", "positive") + Sample("2", "d1|a0", "void"));
      if (step == 10) at_.Upload("amend: true" + Sample("1", "d0|a0", "negative"));
      if (step == 11) at_.Run("CloseBatch", "name: 'studies/s/batches/7'");
      if (step == 14) {
        at_.Run("UpdateStudy", "study { name: 'studies/s' budget: 5000 target { margin: 0.07 } " +
                                   DistrictCells(5, 3, costs) + "}");
      }
    }
    return replies;
  }

  void ExpectEveryBatchComesBackAsIssued(const std::string& settings, bool costs = false) {
    Create("budget: 3000 " + settings, DistrictCells(4, 3, costs));
    const std::vector<v1::Batch> replies = Play(costs);
    at_.Restart();
    for (int step = 0; step < std::ssize(replies); ++step) {
      EXPECT_EQ(AsIssued(Batch(replies[step].name())), AsIssued(replies[step])) << step;
      EXPECT_EQ(at_.Next(Request(step)).DebugString(), replies[step].DebugString()) << step;
    }
    EXPECT_GT(Ask("SELECT count(DISTINCT chain_start) FROM batch_bases"), 1);
    EXPECT_GT(Ask("SELECT count(*) FROM batch_bases WHERE chain_start < batch"), 5);
    EXPECT_THAT(at_.Problems(), IsEmpty());
  }

  void ExpectTheEstimatesOfWholeBatches(const std::string& settings) {
    Create("budget: 3000 " + settings, DistrictCells(4, 3));
    const std::vector<v1::Batch> replies = Play(false);
    const v1::StudyStatus compact = at_.Status();
    const v1::OutcomeEstimate& overall = compact.overall().outcomes(0);
    ASSERT_NE(overall.estimate(), overall.plain_estimate());

    // As release 0.1.0 stored them.
    Change("DELETE FROM batch_bases");
    for (Count number = 1; number <= std::ssize(replies); ++number) {
      v1::Batch lines;
      *lines.mutable_categories() = replies[number - 1].categories();
      Change("UPDATE batches SET categories = ?2 WHERE batch = ?1", {number, Blob{Pack(lines)}});
    }
    at_.Restart();
    EXPECT_EQ(at_.Status().DebugString(), compact.DebugString());
    EXPECT_THAT(at_.Problems(), IsEmpty());
  }

  Harness at_{GetParam().create()};
};

TEST_P(CompactBatches, ComeBackWholeUnderTheTunedBound) {
  ExpectEveryBatchComesBackAsIssued("target { cv: 0.3 } overall_target { margin: 0.02 }");
}

TEST_P(CompactBatches, ComeBackWholeUnderThePapersBound) {
  ExpectEveryBatchComesBackAsIssued("bound: BOUND_PAPER");
}

TEST_P(CompactBatches, ComeBackWholeUnderTheFirstRule) {
  ExpectEveryBatchComesBackAsIssued("bound: BOUND_PAPER rule: 'as-asked-1'");
}

TEST_P(CompactBatches, ComeBackWholeWithCostsAndGroupTargets) {
  ExpectEveryBatchComesBackAsIssued("group_targets { column: 'district' target { margin: 0.04 } }",
                                    true);
}

TEST_P(CompactBatches, GiveTheEstimatesThatWholeOnesGive) { ExpectTheEstimatesOfWholeBatches(""); }

TEST_P(CompactBatches, GiveTheEstimatesThatWholeOnesGiveUnderTheFirstRule) {
  ExpectTheEstimatesOfWholeBatches("rule: 'as-asked-1'");
}

TEST_P(CompactBatches, VerifyNoticesAWrongTallyBeyondTheirReach) {
  Create("budget: 3000", DistrictCells(4, 3));
  at_.Upload(Counts("d3|a2", 4, 9));
  at_.Next("size: 30" + InDistrict(0));
  ASSERT_THAT(at_.Problems(), IsEmpty());
  // Category 11 with 5 positives and 9 negatives, and then bytes that break off.
  Change("UPDATE batch_bases SET changes = ?1", {Blob{{"\x0b\x05\x0a\x06\x12\x00", 6}}});
  EXPECT_THAT(at_.Problems(), Contains(HasSubstr("\"d3|a2\", batch 1 was computed from other")));
  Change("UPDATE batch_bases SET changes = ?1", {Blob{"\x0b\x05"}});
  EXPECT_THAT(at_.Problems(), ElementsAre(HasSubstr("does not fit its study")));
  EXPECT_THAT([&] { Batch("studies/s/batches/1"); }, Fails(Reason::kDamaged));
}

TEST_P(CompactBatches, TheShortViewIsTheFullOneLessWhatWasOutOfReach) {
  Create("budget: 3000 group_targets { column: 'district' target { margin: 0.04 } }",
         DistrictCells(4, 3));
  const v1::Batch issued = at_.Next("view: BATCH_VIEW_SHORT size: 2" + InDistrict(2));
  v1::Batch full = Batch(issued.name());
  ASSERT_EQ(full.categories_size(), 12);
  full.mutable_categories()->DeleteSubrange(9, 3);
  full.mutable_categories()->DeleteSubrange(0, 6);
  full.mutable_groups()->DeleteSubrange(3, 1);
  full.mutable_groups()->DeleteSubrange(0, 2);
  EXPECT_EQ(issued.DebugString(), full.DebugString());
  EXPECT_EQ(Batch(issued.name(), "view: BATCH_VIEW_SHORT").DebugString(), full.DebugString());
}

TEST_P(CompactBatches, ClosingAgainUnderTheSameIdGivesTheFirstReply) {
  Create("budget: 3000", DistrictCells(4, 3));
  const v1::Batch batch = at_.Next("size: 30" + InDistrict(1));
  const std::string close = "name: 'studies/s/batches/1' request_id: 'c'";
  const auto first = at_.Get<v1::Batch>("CloseBatch", close);
  EXPECT_EQ(first.categories_size(), 12);
  std::mt19937 random(1);
  at_.Upload(ResultsFor(batch, random));
  ASSERT_EQ(Batch(batch.name()).returned(), 30);
  EXPECT_EQ(at_.Get<v1::Batch>("CloseBatch", close).DebugString(), first.DebugString());
}

INSTANTIATE_TEST_SUITE_P(, CompactBatches, EveryStore());

// Everything that the file gains counts: rows, indexes, the audit trail and the request's id.
TEST(CompactBatchSize, TenOfThreeThousandCategoriesTakeUnderTenKilobytes) {
  Harness at(NewSqlite());
  at.Run("CreateStudy", "study_id: 's' study { by: ['district', 'age'] budget: 300000 " +
                            DistrictCells(300, 10) + "}");
  std::string everywhere;
  for (int k = 0; k < 3000; ++k) {
    everywhere += Counts(fmt::format("d{}|a{}", k / 10, k % 10), 1 + k % 3, 20);
  }
  at.Upload(everywhere);
  const auto bytes = [&] {
    Count size = 0;
    at.database().Read([&](Sql& sql) {
      size = sql.Int("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", {});
    });
    return size;
  };
  constexpr int kBatches = 12;
  const Count before = bytes();
  for (int i = 0; i < kBatches; ++i) {
    EXPECT_EQ(at.Next(fmt::format("request_id: 'r{}' size: 100 {}", i, InDistrict(i))).size(), 100);
  }
  EXPECT_LE((bytes() - before) / kBatches, 10'000);
}

// Notes how SQLite would answer each query, in place of answering it.
class QueryPlans final : public Sql {
 public:
  explicit QueryPlans(Sql& sql) : sql_(sql) {}

  void Query(const char* query, std::span<const Value> values, const OnRow& /*on_row*/) override {
    // A connection knows a query by its address, so the text must last.
    static std::set<std::string> texts;
    sql_.Query(texts.insert(std::string("EXPLAIN QUERY PLAN ") + query).first->c_str(), values,
               [&](const Row& row) { steps.push_back(row.Text(3)); });
  }
  void Queue(const char* /*query*/, std::span<const Value> /*values*/) override {}
  void Lock(std::string_view /*key*/) override {}

  std::vector<std::string> steps;

 private:
  Sql& sql_;
};

TEST(OpenBatches, OfOneSiteAreFoundWithoutReadingTheOthers) {
  Harness at(NewSqlite());
  at.database().Read([](Sql& sql) {
    QueryPlans plans(sql);
    store::OpenBatches(plans, {1, "s", 1}, {}, "x");
    EXPECT_THAT(plans.steps, Contains(HasSubstr("(study=? AND site=?)")));
    EXPECT_THAT(plans.steps, testing::Not(Contains(testing::EndsWith("(study=?)"))));
  });
}

}  // namespace
}  // namespace allot

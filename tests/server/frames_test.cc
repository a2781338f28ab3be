// Frames, on every store. The expected draws were worked out with Python's hashlib.
#include <gmock/gmock.h>

#include <map>
#include <set>

#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using UnitIds = std::vector<std::string>;

// The people a1, a2 and so on of category a.
std::string People(const std::string& category, int count) {
  std::string units;
  for (int i = 1; i <= count; ++i) {
    units += fmt::format(" units {{ id: '{0}{1}' category: '{0}' }}", category, i);
  }
  return units;
}

UnitIds UnitsIn(const v1::Batch& batch) {
  UnitIds ids;
  for (const auto& line : batch.categories()) {
    ids.insert(ids.end(), line.units().begin(), line.units().end());
  }
  return ids;
}

UnitIds ToVisitIn(const v1::Batch& batch) {
  UnitIds ids;
  for (const auto& line : batch.categories()) {
    ids.insert(ids.end(), line.units_to_visit().begin(), line.units_to_visit().end());
  }
  return ids;
}

class FrameTest : public testing::TestWithParam<StoreKind> {
 protected:
  void TearDown() override { EXPECT_THAT(at_.Problems(), IsEmpty()); }

  // From category a alone.
  v1::Batch Take(int tests, const Credentials& caller = kLocal) {
    return at_.Next(fmt::format("size: {} fill: true reach {{ category: 'a' }}", tests), caller);
  }

  v1::Batch Batch(int number, const Credentials& caller = kLocal) {
    return at_.Get<v1::Batch>("GetBatch", fmt::format("name: 'studies/s/batches/{}'", number),
                              caller);
  }

  void Close(int number) {
    at_.Run("CloseBatch", fmt::format("name: 'studies/s/batches/{}'", number));
  }

  v1::ListFramesResponse Frames() {
    return at_.Get<v1::ListFramesResponse>("ListFrames", Harness::kParent);
  }

  Count Rows(const char* query) {
    Count rows = 0;
    at_.database().Read([&](Sql& sql) { rows = sql.Int(query, {}); });
    return rows;
  }

  Harness at_{GetParam().create()};
};

// With the seed 7, the ten people of category a come in this order:
// a4, a10, a3, a1, a7, a6, a5, a9, a2, a8.
class FrameOfPeople : public FrameTest {
 protected:
  FrameOfPeople() {
    at_.CreateStudy();
    at_.Frame("seed: '7'" + People("a", 10) + People("b", 300));
  }

  const Credentials x_ = at_.NewToken("x", "role: ROLE_SITE site: 'X'");
  const Credentials y_ = at_.NewToken("y", "role: ROLE_SITE site: 'Y'");
};

TEST_P(FrameOfPeople, IssuesThemInTheOrderOfTheirDigests) {
  EXPECT_THAT(UnitsIn(Take(3)), ElementsAre("a4", "a10", "a3"));
  at_.Restart();
  EXPECT_THAT(UnitsIn(Take(2)), ElementsAre("a1", "a7"));
  // These lie on both sides of the end of a stored block.
  const UnitIds ids = UnitsIn(at_.Next("size: 130 fill: true reach { category: 'b' }"));
  ASSERT_EQ(ids.size(), 130);
  EXPECT_THAT(UnitIds(ids.begin() + 126, ids.end()), ElementsAre("b284", "b181", "b24", "b34"));
}

TEST_P(FrameOfPeople, ATeamSeesOnlyItsOwnUnitsAndAPreviewHasNone) {
  EXPECT_THAT(UnitsIn(at_.Next("validate_only: true", x_)), IsEmpty());
  EXPECT_EQ(UnitsIn(Take(3, x_)).size(), 3);
  Take(2);
  const Credentials viewer = at_.NewToken("v", "role: ROLE_VIEWER");
  const Credentials lab = at_.NewToken("l", "role: ROLE_LAB site: 'X'");
  const auto polled = [&](const std::string& site, const Credentials& caller) {
    const std::string request = fmt::format("name: 'studies/s/allocation' site: '{}'", site);
    const auto allocation = at_.Get<v1::Allocation>("GetAllocation", request, caller);
    return UnitsIn(allocation.open_batches(0)).size() + UnitsIn(allocation.next()).size();
  };
  for (const Credentials& caller : {kLocal, x_}) {
    EXPECT_EQ(UnitsIn(Batch(1, caller)).size(), 3);
    EXPECT_EQ(polled("X", caller), 3);
    EXPECT_EQ(polled("", caller), 0);
  }
  for (const Credentials& caller : {y_, viewer, lab}) {
    EXPECT_THAT(UnitsIn(Batch(1, caller)), IsEmpty());
    EXPECT_THAT(UnitsIn(Batch(2, caller)), IsEmpty());
    EXPECT_EQ(polled("X", caller), 0);
  }
}

TEST_P(FrameOfPeople, ARequestSentAgainGetsTheSameUnits) {
  const std::string request = "request_id: 'r' size: 4 fill: true reach { category: 'a' }";
  const UnitIds first = UnitsIn(at_.Next(request));
  EXPECT_EQ(UnitsIn(at_.Next(request)), first);
  EXPECT_THAT(UnitsIn(Take(1)), ElementsAre("a7"));
}

TEST_P(FrameOfPeople, ARowSettlesItsOwnUnitAndNotTheOldestBatch) {
  Take(2, x_);
  Take(2, x_);
  EXPECT_EQ(at_.Upload(Sample("a3", "", "positive")).unsettled(), 0);
  at_.Collect("batch: 'studies/s/batches/1'" + Visit("a1", "a"), x_);
  EXPECT_THAT(ToVisitIn(Batch(1)), ElementsAre("a4", "a10"));
  EXPECT_EQ(Batch(2).returned(), 1);
  EXPECT_EQ(Batch(2).collected(), 1);
  EXPECT_THAT(ToVisitIn(Batch(2)), IsEmpty());
  EXPECT_THAT([&] { at_.Upload(Sample("a4", "b", "positive")); },
              Fails(Reason::kResultConflict, "was drawn in \"a\""));
  EXPECT_THAT([&] { at_.Upload(Sample("a4", "a", "positive"), y_); },
              Fails(Reason::kResultConflict, "another team's batch"));
}

TEST_P(FrameOfPeople, TheUnvisitedComeBackFirstAndThoseWhoRefusedDoNot) {
  Take(4, x_);
  at_.Collect(Visit("a4", "a", "refused") + Visit("a3", "a"), x_);
  EXPECT_THAT(UnitsIn(Take(1, y_)), ElementsAre("a7"));
  Close(1);
  EXPECT_EQ(Frames().frames(0).categories(0).unvisited(), 2);
  const v1::Batch again = Take(3, y_);
  EXPECT_THAT(UnitsIn(again), ElementsAre("a10", "a1", "a6"));
  EXPECT_THAT(again.notes(), Contains(HasSubstr("2 units that an earlier one left unvisited")));
  // The first team had been there after all.
  at_.Upload(Sample("a10", "a", "negative"), x_);
  EXPECT_THAT(ToVisitIn(Batch(3)), ElementsAre("a1", "a6"));
  EXPECT_EQ(Batch(3).pending(), 2);
}

TEST_P(FrameOfPeople, ALateResultKeepsAUnitFromGoingOutAgainUntilItIsRetracted) {
  Take(2);
  Close(1);
  at_.Upload(Sample("a4", "a", "positive"));
  EXPECT_THAT(UnitsIn(Take(2)), ElementsAre("a10", "a3"));
  at_.Retract("ids: 'a4'");
  EXPECT_THAT(UnitsIn(Take(1)), ElementsAre("a4"));
}

TEST_P(FrameOfPeople, SomebodyNeverDrawnIsStoredPointedOutAndLaterPassedOver) {
  Take(1);
  const v1::Upload upload =
      at_.Upload(Sample("a3", "a", "positive") + Sample("walk-in", "a", "negative"));
  EXPECT_EQ(upload.added(), 2);
  EXPECT_THAT(upload.notes(), ElementsAre(HasSubstr("\"walk-in\") that were never drawn")));
  EXPECT_EQ(Batch(1).pending(), 1);
  EXPECT_EQ(Frames().frames(0).categories(0).left(), 8);
  EXPECT_THAT(UnitsIn(Take(2)), ElementsAre("a10", "a1"));
  at_.Retract("ids: 'a3'");
  EXPECT_THAT(UnitsIn(Take(2)), ElementsAre("a3", "a7"));
  // One id in a long list is looked up by its lot.
  at_.Upload(Sample("b17", "b", "positive") + Sample("b0", "b", "positive"));
  EXPECT_EQ(Frames().frames(0).categories(1).left(), 299);
}

TEST_P(FrameOfPeople, RunningOutIsALimitAndTheBudgetGoesElsewhere) {
  Take(6);
  at_.Collect(Visit("a4", "a", "refused") + Visit("a10", "a", "ineligible"));
  const v1::Batch last = Take(6);
  EXPECT_EQ(last.size(), 4);
  EXPECT_EQ(last.shortfall(), v1::Batch::SHORTFALL_LIMITS);
  EXPECT_THAT([&] { Take(1); }, Fails(Reason::kNothingFits, "nobody left in its frame"));
  const v1::Batch rest = at_.Next("size: 2000");
  EXPECT_EQ(rest.categories(1).units_size(), 300);
  EXPECT_EQ(rest.categories(2).tests(), 1000 - 8 - 300);
  EXPECT_THAT(rest.notes(), Contains(HasSubstr("no frame for \"c\"")));
}

TEST_P(FrameOfPeople, CountsSettleTheBatchAndItsUnitsDoNotGoOutAgain) {
  Take(3);
  EXPECT_THAT(at_.Upload(Counts("a", 1, 2)).notes(), Contains(HasSubstr("3 people with no id")));
  Close(1);
  EXPECT_THAT(UnitsIn(Take(1)), ElementsAre("a1"));
}

TEST_P(FrameOfPeople, CanBeReplacedUntilItsFirstDraw) {
  const v1::Frame second = at_.Frame("seed: '7'" + People("a", 5));
  EXPECT_THAT(second.replaces(), ElementsAre("studies/s/frames/1"));
  EXPECT_THAT(second.notes(), Contains(HasSubstr("no frame for \"b\" and \"c\"")));
  EXPECT_EQ(Rows("SELECT count(*) FROM frame_blocks"), 1);
  at_.Next("size: 5 reach { category: 'c' }");
  at_.Frame("seed: '7'" + People("a", 10));
  EXPECT_THAT(UnitsIn(Take(1)), ElementsAre("a4"));
  EXPECT_THAT([&] { at_.Frame(People("a", 3) + People("c", 3)); },
              Fails(Reason::kAlreadyExists, "frame 3 covers \"a\""));
  EXPECT_EQ(Frames().frames_size(), 1);
}

TEST_P(FrameOfPeople, ALaterCategoryBringsItsOwnAndKeepsWhatItHad) {
  at_.Next("size: 2 fill: true reach { category: 'c' }");
  at_.Upload(Sample("c1", "c", "positive"));
  Take(1);
  EXPECT_THAT([&] { at_.Frame(People("c", 3) + "units { id: 'b9' category: 'c' }"); },
              Fails(Reason::kInvalidInput, ":4: the id \"b9\" is in frame 1 too"));
  const v1::Frame frame = at_.Frame(People("c", 3));
  EXPECT_EQ(frame.seed().size(), 32);
  EXPECT_EQ(frame.categories(0).left(), 2);
  // The batch from before the frame is still owed a test, of anybody.
  EXPECT_EQ(at_.Upload(Sample("other", "c", "positive")).unsettled(), 0);
  EXPECT_THAT(UnitsIn(at_.Next("size: 9 fill: true reach { category: 'c' }")),
              testing::UnorderedElementsAre("c2", "c3"));
}

TEST_P(FrameOfPeople, ABadFrameChangesNothing) {
  const auto refused = [&](const std::string& request, const std::string& message) {
    EXPECT_THAT([&] { at_.Frame(request); }, Fails(Reason::kInvalidInput, message));
  };
  refused(People("a", 2) + "units { id: 'a1' category: 'b' }", ":3: the id \"a1\" is on line 1");
  refused("units { id: 'a1' category: 'd' }", "no category \"d\"");
  refused("units { id: 'a\\nb' category: 'a' }", "id");
  refused("units { id: 'a1' category: 'a' size: 4 }", "one by one");
  refused("", "lists nobody");
  EXPECT_EQ(at_.Frame("validate_only: true" + People("a", 2)).name(), "");
  EXPECT_EQ(Frames().frames(0).unit_count(), 310);
  const v1::Frame first = at_.Frame("request_id: 'r'" + People("c", 2));
  EXPECT_EQ(at_.Frame("request_id: 'r'" + People("c", 2)).seed(), first.seed());
  EXPECT_THAT([&] { at_.Frame("request_id: 'r'" + People("c", 3)); },
              Fails(Reason::kRequestIdReused, "different request"));
}

TEST_P(FrameOfPeople, SurvivesRenamingDroppingAndClosing) {
  Take(2);
  at_.Run("DropCategory", "parent: 'studies/s' area { category: 'a' }");
  at_.Run("DropCategory", "parent: 'studies/s' area { category: 'a' } undo: true");
  EXPECT_THAT(UnitsIn(Take(3)), ElementsAre("a4", "a10", "a3"));
  at_.Run("CloseStudy", "name: 'studies/s'");
  EXPECT_THAT([&] { at_.Frame(People("c", 2)); }, Fails(Reason::kStudyClosed, "closed"));
  at_.Run("ReopenStudy", "name: 'studies/s'");
  at_.Run("RenameCategory", "parent: 'studies/s' area { category: 'a' } new_name: 'z'");
  EXPECT_THAT(UnitsIn(at_.Next("size: 4 fill: true reach { category: 'z' }")),
              ElementsAre("a4", "a10", "a3", "a1"));
  EXPECT_THAT(UnitsIn(Batch(1)), ElementsAre("a4", "a10"));
  EXPECT_THAT(at_.Problems(), IsEmpty());
  at_.Run("DeleteStudy", "name: 'studies/s'");
  EXPECT_EQ(Rows("SELECT count(*) FROM frame_blocks") + Rows("SELECT count(*) FROM draws"), 0);
  at_.CreateStudy();
  EXPECT_THAT(UnitsIn(Take(1)), IsEmpty());
}

TEST_P(FrameOfPeople, VerifyFindsAUnitThatSomebodyPicked) {
  Take(2);
  const auto run = [&](const char* query) {
    at_.database().Write([&](Sql& sql) { sql.Run(query, {}); }, Database::Ending::kCommit);
  };
  const std::vector<std::array<const char*, 3>> edits = {
      {"UPDATE batch_units SET unit = 'a2' WHERE draw = 2",
       "UPDATE batch_units SET unit = 'a10' WHERE draw = 2", "batch 1 names other units"},
      {"UPDATE frames SET seed = '8'", "UPDATE frames SET seed = '7'", "not as it was sent"},
      {"UPDATE frame_blocks SET start = start + 1 WHERE place = 128",
       "UPDATE frame_blocks SET start = start - 1 WHERE place = 128", "not as it was sent"},
      {"UPDATE draws SET visited = 1", "UPDATE draws SET visited = 0", "state of the draws"},
      {"UPDATE frame_lists SET drawn = drawn + 1", "UPDATE frame_lists SET drawn = drawn - 1",
       "state of the draws"}};
  for (const auto& [edit, undo, problem] : edits) {
    run(edit);
    EXPECT_THAT(at_.Problems(), Contains(HasSubstr(problem))) << edit;
    run(undo);
  }
}

TEST_P(FrameTest, AShortFrameIsSpreadOverTheWavesAndTheStatusNamesIt) {
  const std::string design = R"(budget: 600 categories { category: 'a' population: 5000 }
                                            categories { category: 'b' population: 5000 })";
  at_.Run("CreateStudy", "study_id: 's' study { " + design + " }");
  at_.Frame(People("a", 20));
  EXPECT_THAT(at_.Status().notes(), Contains(HasSubstr("\"a\" needs more tests than its frame")));
  at_.Run("DeleteStudy", "name: 'studies/s'");
  at_.Run("CreateStudy", "study_id: 's' study { waves: 5 " + design + " }");
  at_.Frame(People("a", 20));
  for (int wave = 1; wave <= 5; ++wave) {
    const v1::Batch batch = at_.Next("");
    EXPECT_EQ(batch.wave(), wave);
    EXPECT_EQ(batch.categories(0).units_size(), 4);
  }
}

// Three teams in waves, who refuse, leave units out, send late and retract. The test keeps its own
// list of who is out and who is done.
TEST_P(FrameTest, NobodyIsOutTwiceAndNobodyIsLost) {
  at_.Run("CreateStudy", R"(study_id: 's' study { budget: 300 waves: 3
                              categories { category: 'a' population: 40 }
                              categories { category: 'b' population: 900 } })");
  at_.Frame("seed: 'ugly'" + People("a", 25) + People("b", 60));
  Draws random(18);
  std::map<std::string, int> held;  // By id, the open batch that named it.
  std::set<std::string> done;
  UnitIds named;
  for (int round = 0, batches = 0; named.size() < 85 || done.size() < 60; ++round) {
    ASSERT_LT(round, 100);
    try {
      for (const std::string& id :
           UnitsIn(at_.Next(fmt::format("site: 't{}' size: 9", round % 3)))) {
        ASSERT_TRUE(!done.contains(id) && held.emplace(id, batches + 1).second) << id;
        if (std::ranges::count(named, id) == 0) named.push_back(id);
      }
      ++batches;
    } catch (const Error& error) {
      ASSERT_EQ(error.reason(), Reason::kNothingFits);
      for (const std::string& id : named) ASSERT_TRUE(done.contains(id) || held.contains(id)) << id;
      ASSERT_EQ(named.size(), 85);
    }
    for (int step = 0; step < 9; ++step) {
      const std::string& id = named[random.Whole(0, std::ssize(named) - 1)];
      const std::string category = id.substr(0, 1);
      if (!done.contains(id)) {
        random.Chance(0.3) ? at_.Collect("amend: true" + Visit(id, category, "refused"))
                           : at_.Upload("amend: true" + Sample(id, category, "positive"));
        done.insert(id);
      } else if (random.Chance(0.03)) {
        at_.Retract(fmt::format("ids: '{}'", id));
        done.erase(id);
      }
    }
    const int closing = static_cast<int>(random.Whole(1, batches));
    Close(closing);
    std::erase_if(held, [&](const auto& entry) { return entry.second == closing; });
    const auto to_visit = [&](const auto& entry) { return !done.contains(entry.first); };
    const v1::StudyStatus status = at_.Status();
    ASSERT_EQ(status.overall().pending(), std::ranges::count_if(held, to_visit));
  }
}

// With the seed 7, the draws in category a start: big, big, big, big, big, mid, big, big.
class FrameOfClusters : public FrameTest {
 protected:
  FrameOfClusters() {
    at_.Run("CreateStudy", R"(study_id: 's' study { budget: 400 cluster_size: 4 waves: 1
                                categories { category: 'a' population: 1000 }
                                categories { category: 'b' population: 1000 } })");
    std::string units = R"(seed: '7' units { id: 'small' category: 'a' size: 10 }
                                     units { id: 'big' category: 'a' size: 60 }
                                     units { id: 'mid' category: 'a' size: 30 })";
    for (int i = 1; i <= 300; ++i) {
      units += fmt::format(" units {{ id: 'v{}' category: 'b' size: {} }}", i, 1 + i % 7);
    }
    at_.Frame(units);
  }

  v1::Upload Send(const std::string& cluster, Count positive, Count negative) {
    return at_.Upload("counts: COUNTS_NEW" +
                      Counts("a", positive, negative, fmt::format("cluster: '{}'", cluster)));
  }
};

TEST_P(FrameOfClusters, DrawsByTheirSizesWithReplacement) {
  EXPECT_THAT(UnitsIn(Take(32)),
              ElementsAre("big", "big", "big", "big", "big", "mid", "big", "big"));
  EXPECT_THAT(UnitsIn(at_.Next("size: 24 fill: true reach { category: 'b' }")),
              ElementsAre("v137", "v134", "v285", "v180", "v11", "v9"));
  EXPECT_THAT([&] { at_.Frame("units { id: 'w' category: 'b' }"); },
              Fails(Reason::kInvalidInput, "has no size"));
  EXPECT_THAT([&] { at_.Frame("units { id: 'w' category: 'b' size: nan }"); },
              Fails(Reason::kInvalidInput, "above 0"));
}

TEST_P(FrameOfClusters, EachSettlesOnlyItsOwnTakesAndOneNotVisitedComesBackFirst) {
  Take(24);
  EXPECT_THAT(ToVisitIn(Batch(1)), ElementsAre("big", "mid"));
  EXPECT_EQ(Send("big", 3, 20).unsettled(), 3);
  const v1::Upload stray = Send("small", 1, 1);
  EXPECT_THAT(stray.notes(), Contains(HasSubstr("1 cluster (\"small\") that was never drawn")));
  EXPECT_EQ(Batch(1).pending(), 4);
  EXPECT_THAT(ToVisitIn(Batch(1)), ElementsAre("mid"));
  Close(1);
  EXPECT_THAT(UnitsIn(Take(8)), ElementsAre("mid", "big"));
  EXPECT_EQ(Send("mid", 1, 3).unsettled(), 0);
  EXPECT_THAT(ToVisitIn(Batch(2)), ElementsAre("big"));
  // A cluster that has given all that it has is not asked for again and again.
  Close(2);
  EXPECT_EQ(Frames().frames(0).categories(0).unvisited(), 0);
}

TEST_P(FrameOfClusters, TheEstimateIsTheMeanOfTheSharesOfTheDraws) {
  Take(24);
  Send("big", 2, 8);
  Send("mid", 3, 1);
  Close(1);
  const auto estimate = [&] { return at_.Status().categories(0).outcomes(0).estimate(); };
  EXPECT_NEAR(estimate(), (5 * 0.2 + 0.75) / 6, 1e-12);
  // The next draws are big, big, big and mid. They count once their batch is heard from.
  Take(16);
  EXPECT_NEAR(estimate(), (5 * 0.2 + 0.75) / 6, 1e-12);
  Send("mid", 1, 3);
  EXPECT_NEAR(estimate(), (8 * 0.2 + 2 * 0.5) / 10, 1e-12);
}

TEST_P(FrameTest, ADrawnIdThatLostItsLeadingZerosIsRefused) {
  at_.CreateStudy();
  at_.Frame(R"(units { id: '000123' category: 'a' } units { id: '021691' category: 'a' }
               units { id: '77' category: 'a' })");
  Take(3);
  const auto twin = [](const std::string& text) { return Fails(Reason::kResultConflict, text); };
  EXPECT_THAT([&] { at_.Upload(Sample("21691", "a", "positive")); },
              twin(R"(sample "21691" may be "021691" of the frame)"));
  EXPECT_THAT([&] { at_.Upload(Sample("123", "", "positive")); }, twin(R"(may be "000123")"));
  EXPECT_THAT([&] { at_.Collect(Visit("123", "a", "refused")); }, twin("--trust-ids"));
  EXPECT_THAT([&] { at_.Upload(Sample("077", "a", "positive")); }, twin(R"(may be "77")"));

  EXPECT_EQ(at_.Upload(Sample("077", "b", "positive")).added(), 1);
  EXPECT_EQ(at_.Upload(Sample("123", "a", "positive") + Sample("000123", "a", "negative")).added(),
            2);
  // Once it is vouched for, its result needs no more.
  at_.Collect("trust_ids: true" + Visit("21691", "a"));
  EXPECT_EQ(at_.Upload(Sample("21691", "", "positive")).added(), 1);
}

TEST_P(FrameTest, ADrawnClusterThatLostItsLeadingZerosIsRefusedOnce) {
  at_.Run("CreateStudy", R"(study_id: 's' study { budget: 400 cluster_size: 4 waves: 1
                              categories { category: 'a' population: 1000 } })");
  at_.Frame("units { id: '007' category: 'a' size: 50 }");
  Take(4);
  const std::string cluster = "cluster: '7'";
  const std::string counts = Counts("a", 1, 3, cluster);
  for (const std::string& rows :
       {counts, Sample("A", "a", "positive", cluster) + Sample("B", "a", "negative", cluster)}) {
    EXPECT_THAT([&] { at_.Upload(rows); },
                AllOf(Fails(Reason::kResultConflict, R"(cluster "7" may be "007" of the frame)"),
                      Not(Fails(Reason::kResultConflict, "\n"))));
  }
  EXPECT_EQ(at_.Upload("trust_ids: true" + counts).added(), 4);
}

INSTANTIATE_TEST_SUITE_P(, FrameTest, EveryStore());
INSTANTIATE_TEST_SUITE_P(, FrameOfPeople, EveryStore());
INSTANTIATE_TEST_SUITE_P(, FrameOfClusters, EveryStore());

}  // namespace
}  // namespace allot

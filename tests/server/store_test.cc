#include <map>

#include "server/store/lookahead.h"
#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

// A ledger in memory, with a lookahead on it.
struct LookedAhead {
  void Append(const std::string& id) {
    lookahead.Forget(id);
    entries.emplace(id, Entry{.result = {id}, .revision = static_cast<int>(entries.count(id))});
  }

  int Revisions(const std::string& id) {
    const std::optional<Entry> latest = lookahead.Latest(id);
    return latest ? latest->revision + 1 : 0;
  }

  std::multimap<std::string, Entry, std::less<>> entries;
  int queries = 0;
  std::size_t fetched = 0;
  store::Lookahead lookahead{[this](std::string_view from, Count limit) {
    std::vector<Entry> found;
    for (auto at = entries.lower_bound(from); at != entries.end() && limit-- > 0; ++at) {
      found.push_back(at->second);
    }
    ++queries;
    fetched += found.size();
    return found;
  }};
};

TEST(Lookahead, FindsTheLatestEntryWhateverTheOrderOfQuestionsAndAppends) {
  Draws draws(1);
  LookedAhead ledger;
  for (Count step = 0, number = 0; step < 20'000; ++step) {
    number = draws.Chance(0.9) ? (number + draws.Whole(0, 2)) % 300 : draws.Whole(0, 299);
    const std::string id = fmt::format("{:0{}}", number, draws.Whole(1, 4));
    if (draws.Chance(0.8)) {
      ASSERT_EQ(ledger.Revisions(id), ledger.entries.count(id)) << step;
    }
    if (draws.Chance(0.1)) ledger.Append(id);
  }
}

TEST(Lookahead, AsksLittleForAWholeFileAndReadsLittleForAFewIds) {
  LookedAhead ledger;
  const auto id = [](int number) { return fmt::format("S{:05}", number); };
  for (int i = 0; i < 20'000; ++i) {
    if (ledger.Revisions(id(i)) == 0) ledger.Append(id(i));
  }
  EXPECT_EQ(ledger.queries, 1);
  for (int i = 0; i < 20'000; i += 200) ASSERT_EQ(ledger.Revisions(id(i)), 1);
  EXPECT_LT(ledger.fetched, 5000);
  ledger.queries = 0;
  for (int i = 0; i < 20'000; ++i) ASSERT_EQ(ledger.Revisions(id(i)), 1);
  EXPECT_LT(ledger.queries, 30);
}

// SQLite drops the transaction then, which frees room for the rows that follow.
TEST(SqliteStore, ADiskThatFillsAmidAnUploadKeepsNoneOfIt) {
  Harness at(NewSqlite());
  at.CreateStudy();
  at.database().Write([](Sql& sql) { sql.Run("PRAGMA max_page_count = 40", {}); },
                      Database::Ending::kCommit);
  std::string rows;
  for (int i = 0; i < 3000; ++i) rows += Sample(fmt::format("id-{}", i), "a", "negative");
  EXPECT_THAT([&] { at.Upload(rows); }, Fails(Reason::kDiskFull, "nothing was stored"));
  at.database().Read([](Sql& sql) { EXPECT_EQ(sql.Int("SELECT count(*) FROM results", {}), 0); });
  EXPECT_EQ(at.Upload(Sample("id-1", "a", "positive")).added(), 1);
}

}  // namespace
}  // namespace allot

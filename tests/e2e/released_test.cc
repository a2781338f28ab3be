// The databases that releases wrote, in tests/release, open whole.
#include <fmt/format.h>

#include <sstream>

#include "tests/e2e/cli.h"
#include "tests/support/cluster.h"

namespace allot {
namespace {

std::vector<std::string> CellsIn(const std::string& line) {
  std::istringstream text(line);
  std::vector<std::string> cells;
  for (std::string cell; std::getline(text, cell, ',');) cells.push_back(cell);
  return cells;
}

// Later releases may add columns at the end, and another processor may round a last digit
// otherwise.
void ExpectSameTable(const std::string& now, const std::string& then) {
  std::istringstream lines_now(now);
  std::istringstream lines_then(then);
  std::string line_now;
  for (std::string line_then; std::getline(lines_then, line_then);) {
    ASSERT_TRUE(std::getline(lines_now, line_now)) << line_then;
    const std::vector<std::string> expected = CellsIn(line_then);
    const std::vector<std::string> cells = CellsIn(line_now);
    ASSERT_GE(cells.size(), expected.size()) << line_then;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      if (cells[i] == expected[i]) continue;
      ASSERT_THAT(expected[i], testing::MatchesRegex("-?[0-9]+\\.[0-9e-]+")) << line_now;
      EXPECT_NEAR(std::stod(cells[i]), std::stod(expected[i]), 1e-9) << line_now;
    }
  }
  EXPECT_FALSE(std::getline(lines_now, line_now)) << line_now;
}

using Released = testing::TestWithParam<const char*>;

TEST_P(Released, DatabaseOpensWholeAndWorksOn) {
  const std::filesystem::path kept = SourcePath("tests/release") / GetParam();
  const ScratchFolder copy;
  const Deployment at({"--db", copy.Write("old.db", ReadWhole(kept / "allot.db"))});
  at.Ok({"verify"});
  ExpectSameTable(at.Ok({"audit", "--format", "csv"}), ReadWhole(kept / "audit.csv"));
  for (const char* study : {"plain", "spring", "autumn"}) {
    for (const char* table : {"estimates", "batches", "results"}) {
      ExpectSameTable(at.Ok({"export", study, table}),
                      ReadWhole(kept / fmt::format("{}-{}.csv", study, table)));
    }
  }
  EXPECT_EQ(Json(at, {"next", "plain", "--size", "40", "--site", "harbour", "--request-id",
                      "first"})["name"],
            "studies/plain/batches/1");

  const std::string secret = ReadWhole(kept / "made-up-token.txt");
  EXPECT_THAT(
      at.Allot({"next", "plain"}, {"ALLOT_TOKEN=" + secret.substr(0, secret.find('\n'))}).out,
      testing::HasSubstr("Batch 4 of study plain: 60 tests for harbour"));
  at.Ok({"verify"});
}

INSTANTIATE_TEST_SUITE_P(, Released, testing::Values("0.1.0"));

// Whether the recorded value under `key` of `object` may differ from today's.
bool IsMended(const std::string& key, const nlohmann::json& object) {
  if (key == "notes") return true;  // Sentences are for people, and may be reworded.
  // The gap of a team's batch was no true bound. Stored batches keep theirs; a preview has none.
  return key == "gap" && object["name"].get<std::string>().empty() &&
         !object["categories"][1]["basis"]["reach"].is_null();
}

// Expects every value in `then` to be in `now`, which may have more keys.
void ExpectHolds(const nlohmann::json& now, const nlohmann::json& then, const std::string& path) {
  if (then.is_object()) {
    for (const auto& [key, value] : then.items()) {
      ASSERT_TRUE(now.contains(key)) << path << "." << key;
      if (!IsMended(key, then)) ExpectHolds(now[key], value, fmt::format("{}.{}", path, key));
    }
  } else if (then.is_array()) {
    ASSERT_EQ(now.size(), then.size()) << path;
    for (std::size_t i = 0; i < then.size(); ++i) {
      ExpectHolds(now[i], then[i], fmt::format("{}[{}]", path, i));
    }
  } else if (then.is_number_float() && now.is_number()) {
    EXPECT_NEAR(now.get<double>(), then.get<double>(), 1e-9) << path;
  } else {
    EXPECT_EQ(now, then) << path;
  }
}

std::filesystem::path Steered(const std::string& file) {
  return SourcePath("tests/release/0.1.0-steered") / file;
}

// Runs each command that `file` records, and compares the replies.
void ExpectRecordedReplies(const Deployment& at, const std::string& file) {
  std::istringstream lines(ReadWhole(Steered(file)));
  int commands = 0;
  for (std::string line; std::getline(lines, line); ++commands) {
    const nlohmann::json recorded = nlohmann::json::parse(line);
    ExpectHolds(Json(at, recorded["arguments"]), recorded["reply"], recorded["arguments"].dump());
  }
  EXPECT_GT(commands, 0);
}

TEST(ReleasedWithSteeredBatches, SqliteFileVerifiesAndGivesItsReplies) {
  const ScratchFolder copy;
  const Deployment at({"--db", copy.Write("old.db", ReadWhole(Steered("allot.db")))});
  ExpectRecordedReplies(at, "replies.jsonl");
}

TEST(ReleasedWithSteeredBatches, PostgresDumpVerifiesAndGivesItsReplies) {
  const Cluster cluster;
  const Outcome restored = Process({"bash", "-c", R"(zcat "$0" | psql -Xq -v ON_ERROR_STOP=1 "$1")",
                                    Steered("postgres.sql.gz"), cluster.url()},
                                   "/")
                               .Wait();
  ASSERT_EQ(restored.exit, 0) << restored.err;
  ExpectRecordedReplies(Deployment({"--db", cluster.url()}), "replies.jsonl");
}

TEST(ReleasedWithSteeredBatches, ASeedSimulatesTheSameSurveys) {
  const Deployment at;
  for (const char* file : {"regions.csv", "cells.csv", "free.csv"}) {
    at.folder().Write(file, ReadWhole(Steered(file)));
  }
  ExpectRecordedReplies(at, "simulations.jsonl");
}

}  // namespace
}  // namespace allot

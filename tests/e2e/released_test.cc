// The databases that releases wrote, in tests/release, open whole.
#include <fmt/format.h>

#include <set>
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
// otherwise. The columns that are `mended` held wrong results, and may differ.
void ExpectSameTable(const std::string& now, const std::string& then,
                     const std::set<std::string>& mended = {}) {
  const std::vector<std::string> header = CellsIn(then.substr(0, then.find('\n')));
  std::istringstream lines_now(now);
  std::istringstream lines_then(then);
  std::string line_now;
  for (std::string line_then; std::getline(lines_then, line_then);) {
    ASSERT_TRUE(std::getline(lines_now, line_now)) << line_then;
    const std::vector<std::string> expected = CellsIn(line_then);
    const std::vector<std::string> cells = CellsIn(line_now);
    ASSERT_GE(cells.size(), expected.size()) << line_then;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      if (cells[i] == expected[i] || (i < header.size() && mended.contains(header[i]))) continue;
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
  // Only "autumn" states its test's accuracy, so its changes were wrong too. The plain limits are
  // of data for which R has none.
  const std::set<std::string> mended = {"lower",           "upper",          "margin",
                                        "forecast_margin", "apparent_lower", "apparent_upper",
                                        "change",          "change_lower",   "change_upper",
                                        "plain_lower",     "plain_upper"};
  for (const char* study : {"plain", "spring", "autumn"}) {
    for (const char* table : {"estimates", "batches", "results"}) {
      ExpectSameTable(at.Ok({"export", study, table}),
                      ReadWhole(kept / fmt::format("{}-{}.csv", study, table)),
                      std::string_view(table) == "estimates" ? mended : std::set<std::string>());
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

// Expects every value in `then` to be in `now`, which may have more keys.
void ExpectHolds(const nlohmann::json& now, const nlohmann::json& then, const std::string& path) {
  if (then.is_object()) {
    for (const auto& [key, value] : then.items()) {
      ASSERT_TRUE(now.contains(key)) << path << "." << key;
      ExpectHolds(now[key], value, fmt::format("{}.{}", path, key));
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

void Erase(const std::vector<std::string>& keys, nlohmann::json& value) {
  if (value.is_object()) {
    for (const std::string& key : keys) value.erase(key);
  }
  if (!value.is_structured()) return;
  for (nlohmann::json& inner : value) Erase(keys, inner);
}

// A recorded reply without the figures that were wrong in release 0.1.0. No point estimate, no
// batch and no stored figure is among them.
nlohmann::json WithoutWhatWasMended(const nlohmann::json& arguments, nlohmann::json reply) {
  const std::string command = arguments[0];
  Erase({"notes"}, reply);  // Sentences are for people, and may be reworded.
  if (command == "status") {
    Erase({"margin", "forecast_margin", "forecast"}, reply);
    for (const char* domains : {"groups", "overall"}) {
      Erase({"lower", "upper", "apparent_lower", "apparent_upper", "change_lower", "change_upper"},
            reply[domains]);
    }
  }
  if (command == "next") {
    Erase({"margin", "margin_after", "overall_margin", "overall_margin_after"}, reply);
    if (arguments.size() > 3) reply.erase("gap");  // For a team's batch it was no true bound.
  }
  if (command == "simulate") {
    Erase({"coverage", "coverage_error", "group_coverage", "group_coverage_error"}, reply);
  }
  return reply;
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
    ExpectHolds(Json(at, recorded["arguments"]),
                WithoutWhatWasMended(recorded["arguments"], recorded["reply"]),
                recorded["arguments"].dump());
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

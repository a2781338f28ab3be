// The work that a request asks of the database grows in proportion to the request.
#include "core/base/date.h"
#include "tests/server/harness.h"

namespace allot {
namespace {

// Counts the statements that are run, and the rows that they give.
class CountingSql final : public Sql {
 public:
  CountingSql(Sql& real, Count& work) : real_(real), work_(work) {}

  void Query(const char* query, std::span<const Value> values, const OnRow& on_row) override {
    ++work_;
    real_.Query(query, values, [&](const Row& row) {
      ++work_;
      on_row(row);
    });
  }
  void Queue(const char* query, std::span<const Value> values) override {
    ++work_;
    real_.Queue(query, values);
  }
  void Lock(std::string_view key) override { real_.Lock(key); }

 private:
  Sql& real_;
  Count& work_;
};

// Only writes are counted, since they hold up the other writers.
class CountingDatabase final : public Database {
 public:
  CountingDatabase(std::unique_ptr<Database> real, Count& work)
      : real_(std::move(real)), work_(work) {}

  void Read(const Work& work) override { real_->Read(work); }
  void Write(const Work& work, Ending ending) override {
    real_->Write(
        [&](Sql& sql) {
          CountingSql counting(sql, work_);
          work(counting);
        },
        ending);
  }
  void Check() override { real_->Check(); }
  std::filesystem::path Copy() override { return real_->Copy(); }

 private:
  std::unique_ptr<Database> real_;
  Count& work_;
};

std::string OnDay(int day) {
  return fmt::format("date: '{}'", IsoDate(std::chrono::sys_days{std::chrono::days(15'000 + day)}));
}

// The work of each step of one story, which has `size` rows in each request.
std::map<std::string, Count> WorkOfSteps(int size) {
  Count work = 0;
  Harness at([&, open = NewSqlite()] { return std::make_unique<CountingDatabase>(open(), work); });
  at.CreateStudy(1'000'000);
  const Credentials lab = at.NewToken("lab", "role: ROLE_LAB");
  std::map<std::string, std::string> rows;
  for (int i = 0; i < size; ++i) {
    rows["days"] += Counts("a", 1, 2, "site: 'X' " + OnDay(i));
    rows["amended"] += Counts("a", 2, 1, "site: 'X' " + OnDay(i));
    rows["sites"] += Counts("b", 1, 2, fmt::format("site: 'S{}' {}", i, OnDay(0)));
    rows["no site"] += Counts("b", 1, 2, OnDay(i + 1));
    rows["totals"] += Counts("c", 1, 2, fmt::format("site: 'S{}'", i));
    rows["visits"] += Visit(fmt::format("V{}", i), "a", i % 5 == 0 ? "refused" : "collected");
    rows["frame"] += fmt::format("units {{ id: '{:06}' category: 'c' }} ", i);
    rows["strangers"] += Sample(std::to_string(size + i), "c", "negative");
    if (i % 5 != 0) rows["results"] += Sample(fmt::format("V{}", i), "", "negative");
  }
  std::map<std::string, Count> steps;
  const auto step = [&](const std::string& name, const std::function<v1::Upload()>& send) {
    work = 0;
    const v1::Upload reply = send();
    steps[name] = work;
    return fmt::format("upload: '{}'", reply.name());
  };
  const std::string days = step("dated counts", [&] { return at.Upload(rows["days"]); });
  step("the same again", [&] { return at.Upload("amend: true" + rows["days"]); });
  const std::string amended =
      step("amended", [&] { return at.Upload("amend: true" + rows["amended"]); });
  step("the amendment undone", [&] { return at.Retract(amended); });
  step("the counts undone", [&] { return at.Retract(days); });
  step("counts of many sites", [&] { return at.Upload(rows["sites"]); });
  step("counts of no site", [&] { return at.Upload(rows["no site"]); });
  for (const char* name : {"running totals", "running totals again"}) {
    step(name, [&] { return at.Upload("counts: COUNTS_RUNNING_TOTALS" + rows["totals"]); });
  }
  const std::string visits = step("collections", [&] { return at.Collect(rows["visits"]); });
  const std::string results =
      step("their results", [&] { return at.Upload(rows["results"], lab); });
  step("the results undone", [&] { return at.Retract(results, lab); });
  step("the collections undone", [&] { return at.Retract(visits); });
  at.Frame(rows["frame"]);
  at.Next(fmt::format("size: {} fill: true reach {{ category: 'c' }}", size));
  step("ids that may have lost zeros", [&] { return at.Upload(rows["strangers"]); });
  EXPECT_THAT(at.Problems(), testing::IsEmpty());
  return steps;
}

TEST(LinearWork, TenTimesTheRowsTakeAboutTenTimesTheWork) {
  const std::map<std::string, Count> large = WorkOfSteps(500);
  for (const auto& [step, work] : WorkOfSteps(50)) EXPECT_LE(large.at(step), 12 * work) << step;
}

}  // namespace
}  // namespace allot

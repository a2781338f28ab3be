// Ten spells of load, each followed by a rest in which the server is measured. See scripts/soak.
#include <algorithm>
#include <filesystem>
#include <map>
#include <thread>

#include "allot/base/error.h"
#include "tests/soak/callers.h"
#include "tests/support/cluster.h"

namespace allot {
namespace {

using Clock = std::chrono::steady_clock;

struct Footprint {
  double mebibytes;
  double descriptors;
  double threads;
};

Footprint FootprintOf(const Process& server) {
  const std::filesystem::directory_iterator open(fmt::format("/proc/{}/fd", server.id()));
  return {server.Status("VmRSS") / 1024, static_cast<double>(std::distance(open, {})),
          server.Status("Threads")};
}

// Keeps every habit up for `length`, and adds how often each was done to `done`. Returns how many
// times one failed.
int RunSpell(const std::vector<Habit>& habits, Clock::duration length,
             std::map<std::string, int>& done) {
  const Clock::time_point end = Clock::now() + length;
  std::mutex mutex;
  int failures = 0;
  const auto keep_up = [&](const Habit& habit) {
    for (; Clock::now() < end;
         std::this_thread::sleep_until(std::min(end, Clock::now() + habit.pause))) {
      try {
        habit.act();
        const std::scoped_lock lock(mutex);
        ++done[habit.name];
      } catch (const std::exception& error) {
        const std::scoped_lock lock(mutex);
        ++failures;
        fmt::print("{}: {}\n", habit.name, error.what());
      }
    }
  };
  std::vector<std::jthread> callers;
  callers.reserve(habits.size());
  for (const Habit& habit : habits) callers.emplace_back(keep_up, std::cref(habit));
  callers.clear();
  return failures;
}

// Holds the second half of the run against the first. Each spell opens thousands of connections and
// sends hundreds of megabytes, so a leak would dwarf the slack. That is for the pools of threads
// and of connections to the database, which a burst of calls can fill further.
bool Flat(const std::vector<Footprint>& rests) {
  const auto growth = [&](double Footprint::*part) {
    const auto middle = rests.begin() + std::ssize(rests) / 2;
    return (*std::ranges::max_element(middle, rests.end(), {}, part)).*part -
           (*std::ranges::max_element(rests.begin(), middle, {}, part)).*part;
  };
  return growth(&Footprint::mebibytes) <= 20 && growth(&Footprint::descriptors) <= 32 &&
         growth(&Footprint::threads) <= 16;
}

bool Soak(double minutes, bool on_postgres) {
  constexpr int kSpells = 10;
  const auto cluster = on_postgres ? std::make_unique<Cluster>() : nullptr;
  Deployment at(on_postgres ? Deployment::Words{"--db", cluster->url()} : Deployment::Words{});
  Survey survey(at);
  std::vector<Habit> habits = survey.GoodHabits();
  std::ranges::move(survey.BadHabits(), std::back_inserter(habits));

  fmt::print("| Spell | Memory | Descriptors | Threads |\n|--:|--:|--:|--:|\n");
  const auto length = std::chrono::milliseconds(static_cast<int>(minutes * 60'000 / kSpells));
  std::map<std::string, int> done;
  std::vector<Footprint> rests;
  int failures = 0;
  for (int spell = 1; spell <= kSpells; ++spell) {
    failures += RunSpell(habits, length, done);
    std::this_thread::sleep_for(std::chrono::seconds(2));
    const Footprint now = rests.emplace_back(FootprintOf(at.server()));
    fmt::print("| {} | {:.0f} MiB | {} | {} |\n", spell, now.mebibytes, now.descriptors,
               now.threads);
    std::fflush(stdout);
  }
  fmt::print("\nPeak memory: {:.0f} MiB\n", at.server().Status("VmHWM") / 1024);
  for (const auto& [name, times] : done) fmt::print("{}: {}\n", name, times);
  survey.CheckBooks();
  const int exit = at.Stop().exit;
  fmt::print("Wrong answers: {}. The footprint {}. The server stopped with status {}.\n", failures,
             Flat(rests) ? "is flat" : "GREW", exit);
  return failures == 0 && Flat(rests) && exit == 0;
}

}  // namespace
}  // namespace allot

int main(int argc, char** argv) try {
  const double minutes = argc > 1 ? std::atof(argv[1]) : 10;
  if (!(minutes > 0) || argc > 3 || (argc == 3 && std::string(argv[2]) != "postgres")) {
    std::fputs("Usage: soak [MINUTES [postgres]]\n", stderr);
    return 2;
  }
  return allot::Soak(minutes, argc == 3) ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}

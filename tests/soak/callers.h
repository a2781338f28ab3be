// The callers of a soak: those of a made-up survey, and those that misbehave.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "allot/base/count.h"
#include "tests/support/deployment.h"

namespace allot {

// Something that one caller does again and again. It throws if the server's answer is wrong.
struct Habit {
  std::string name;
  std::chrono::milliseconds pause;
  std::function<void()> act;
};

// The study "s", with five regional teams and a central lab. It must outlive its habits.
class Survey {
 public:
  explicit Survey(Deployment& at);

  // Those of the teams, the lab, dashboards and the coordinator.
  std::vector<Habit> GoodHabits();
  // Slow and broken connections and oversized requests, with and without a token.
  std::vector<Habit> BadHabits();

  // Throws unless `verify` is clean, and the study holds exactly what was acknowledged.
  void CheckBooks();

 private:
  std::string NewToken(const Deployment::Words& flags);
  Habit Team(int number);
  Habit Lab();

  Deployment& at_;
  std::string coordinator_;
  std::atomic<Count> collected_ = 0;
  std::atomic<Count> tested_ = 0;
  std::mutex mutex_;
  std::vector<std::string> at_the_lab_;  // Samples' ids.
};

}  // namespace allot

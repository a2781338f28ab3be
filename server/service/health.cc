#include "server/service/health.h"

#include <utility>

namespace allot {
namespace {

constexpr auto kTrustedFor = std::chrono::seconds(1);
constexpr auto kLongestTrial = std::chrono::seconds(3);

// Empty if the database reads and writes.
std::string FaultOf(Database& database) {
  try {
    database.Check();
    return "";
  } catch (const DatabaseAway& error) {
    return error.cause();
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace

Health::Health(Database& database, std::function<void(const std::string&)> say)
    : database_(database), say_(std::move(say)), thread_([this] { TryOnRequest(); }) {}

Health::~Health() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  changed_.notify_all();
  while (trials_ended_ != trials_begun_) {
    database_.AbandonCheck();
    changed_.wait_for(lock, std::chrono::milliseconds(50));
  }
  lock.unlock();
  thread_.join();
}

bool Health::Check() {
  std::unique_lock lock(mutex_);
  if (!dead_ports_.empty()) return false;
  if (Clock::now() < good_until_) return true;
  if (trials_ended_ == trials_begun_) {
    ++trials_begun_;
    trial_start_ = Clock::now();
    changed_.notify_all();
  }
  const std::uint64_t trial = trials_begun_;
  const Clock::time_point deadline = trial_start_ + kLongestTrial;
  if (!changed_.wait_until(lock, deadline, [&] { return trials_ended_ >= trial; })) {
    Announce("a write to the database has not finished. It may be waiting for a standby or a disk");
  }
  return !failing_;
}

bool Health::KnownToBeGood() {
  const std::scoped_lock lock(mutex_);
  return dead_ports_.empty() && Clock::now() < good_until_;
}

void Health::Doubt() {
  const std::scoped_lock lock(mutex_);
  good_until_ = {};
}

void Health::ReportPort(const std::string& name, const std::string& fault) {
  const std::scoped_lock lock(mutex_);
  if (fault.empty() && dead_ports_.erase(name) > 0) say_(name + " takes connections again");
  if (!fault.empty() && dead_ports_.insert(name).second) {
    say_(fmt::format("unhealthy: {} cannot take connections: {}", name, fault));
  }
}

void Health::TryOnRequest() {
  for (std::unique_lock lock(mutex_);;) {
    changed_.wait(lock, [this] { return stopping_ || trials_ended_ != trials_begun_; });
    if (trials_ended_ == trials_begun_) return;
    lock.unlock();
    const std::string fault = FaultOf(database_);
    lock.lock();
    if (!stopping_) Announce(fault);
    if (fault.empty()) good_until_ = Clock::now() + kTrustedFor;
    ++trials_ended_;
    changed_.notify_all();
  }
}

void Health::Announce(const std::string& fault) {
  if (std::exchange(failing_, !fault.empty()) == !fault.empty()) return;
  say_(failing_ ? "unhealthy: " + fault : "the database takes writes again");
}

}  // namespace allot

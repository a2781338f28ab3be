#include "server/store/postgres/turns.h"

#include <chrono>

#include "allot/base/error.h"

namespace allot {
namespace {

// docs/limits.md states these.
constexpr std::size_t kLongestQueue = 256;
constexpr auto kLongestWaitForATurn = std::chrono::minutes(2);

}  // namespace

Turns::Turn::Turn(Turns& turns, const std::string& key) : turns_(turns) {
  std::unique_lock lock(turns_.mutex_);
  queue_ = turns_.queues_.try_emplace(key).first;
  Queue& queue = queue_->second;
  if (queue.size() >= kLongestQueue) {
    Fail(Reason::kBusy,
         "the limit of {} writes waiting for one study is reached. Try again shortly.",
         kLongestQueue);
  }
  const auto place = queue.emplace(queue.end());
  if (place->wait_for(lock, kLongestWaitForATurn, [&] { return place == queue.begin(); })) return;
  queue.erase(place);
  Fail(Reason::kBusy, "the study has been busy with other writes for {} minutes. Try again later.",
       kLongestWaitForATurn.count());
}

Turns::Turn::~Turn() {
  const std::scoped_lock lock(turns_.mutex_);
  Queue& queue = queue_->second;
  queue.pop_front();
  if (queue.empty()) {
    turns_.queues_.erase(queue_);
  } else {
    queue.front().notify_one();
  }
}

}  // namespace allot

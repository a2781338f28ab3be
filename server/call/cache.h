#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>

namespace allot {

// Remembers the latest value under each key. A stamp says which state of the database a value was
// made from, so nothing here is ever stale, whichever server made the change. Thread-safe.
template <typename T>
class Cache {
 public:
  // Callers that miss together wait for one call of `make`, which returns a shared pointer.
  template <typename Make>
  std::shared_ptr<const T> Get(const std::string& key, const std::string& stamp, Make make) {
    const std::shared_ptr<Slot> slot = SlotOf(key);
    const std::scoped_lock lock(slot->mutex);
    if (slot->value == nullptr || slot->stamp != stamp) {
      slot->value = make();
      slot->stamp = stamp;
    }
    return slot->value;
  }

 private:
  static constexpr std::size_t kMostKeys = 1024;

  struct Slot {
    std::mutex mutex;
    std::string stamp;
    std::shared_ptr<const T> value;
  };

  std::shared_ptr<Slot> SlotOf(const std::string& key) {
    const std::scoped_lock lock(mutex_);
    if (const auto found = slots_.find(key); found != slots_.end()) return found->second;
    if (slots_.size() == kMostKeys) slots_.erase(slots_.begin());
    return slots_[key] = std::make_shared<Slot>();
  }

  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<Slot>> slots_;
};

}  // namespace allot

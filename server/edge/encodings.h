// Replies in the form in which they are sent, kept for as long as the service keeps the reply.
#pragma once

#include <google/protobuf/message.h>

#include <map>
#include <memory>
#include <mutex>

namespace allot {

// The service gives the same status or allocation to every caller until the study changes. With
// this, an edge also encodes it once, and all those callers are sent the same bytes. Thread-safe.
template <typename Encoded>
class Encodings {
 public:
  using Reply = std::shared_ptr<const google::protobuf::Message>;

  // What `encode` made of `reply`. Callers that come together wait for one call of it.
  template <typename Encode>
  Encoded Of(const Reply& reply, Encode encode) {
    if (reply.use_count() == 1) return encode();  // Nobody else has it, so it will not come again.
    const std::shared_ptr<Slot> slot = SlotOf(reply);
    const std::scoped_lock lock(slot->mutex);
    if (!slot->filled) slot->encoded = encode();
    slot->filled = true;
    return slot->encoded;
  }

 private:
  struct Slot {
    std::weak_ptr<const google::protobuf::Message> reply;
    std::mutex mutex;
    bool filled = false;
    Encoded encoded;
  };

  std::shared_ptr<Slot> SlotOf(const Reply& reply) {
    const std::scoped_lock lock(mutex_);
    const auto found = slots_.find(reply.get());
    if (found != slots_.end() && !found->second->reply.expired()) return found->second;
    std::erase_if(slots_, [](const auto& entry) { return entry.second->reply.expired(); });
    auto slot = std::make_shared<Slot>();
    slot->reply = reply;
    return slots_[reply.get()] = slot;
  }

  std::mutex mutex_;
  std::map<const google::protobuf::Message*, std::shared_ptr<Slot>> slots_;
};

}  // namespace allot

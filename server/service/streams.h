// The streams that are open: their limits, and the one thread that serves them all.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "allot/base/error.h"
#include "server/call/authenticator.h"
#include "server/call/call.h"

namespace allot {

// How the service reaches an edge's stream. Both come from another thread, may come just after the
// stream has closed, and must not block.
struct Listener {
  std::function<void(const Error&)> end;
  std::function<void(const std::shared_ptr<const v1::Allocation>&)> send;  // For a watcher.
};

class Streams {
 public:
  using Clock = std::chrono::steady_clock;

  struct Stream {
    Credentials credentials;
    v1::Token caller;
    Listener listener;
    std::string watched;              // A study's id; empty for an upload.
    store::Version version = 0;       // The last that a watcher was sent.
    std::atomic<std::size_t> rows{};  // That an upload holds in memory.
    std::atomic<Clock::time_point> heard{Clock::now()};
  };

  Streams(Shared& shared, Authenticator& authenticator, const ServiceOptions& options);
  ~Streams() { Stop(); }

  // Throws past a limit. Each stream that opens must be closed.
  void Open(const std::shared_ptr<Stream>& stream);
  void Close(const std::shared_ptr<Stream>& stream);

  // Notes that an upload has spoken, and now holds `rows`. Throws past the limit on them all.
  void Heard(Stream& upload, std::size_t rows);

  // `study` is the id of one that has changed, or empty if the tokens have.
  void Changed(const std::string& study);

  // Ends every stream, and refuses new ones.
  void Stop();

  std::size_t watchers() const { return watchers_; }
  std::size_t uploads() const { return uploads_; }

 private:
  using Group = std::vector<std::shared_ptr<Stream>>;

  void Serve();
  // The streams on `studies`, or on all, by study. Uploads stand under the empty id.
  std::map<std::string, Group> Snapshot(const std::set<std::string>* studies);
  // Ends the streams whose token has lapsed or whose upload has stalled, and drops them.
  void Weed(Group& group, std::map<std::string, std::optional<Error>>& verdicts) const;
  void Update(const std::string& study, const Group& watchers);

  Shared& shared_;
  Authenticator& authenticator_;
  const ServiceOptions options_;
  std::atomic<std::size_t> watchers_ = 0;
  std::atomic<std::size_t> uploads_ = 0;
  std::atomic<std::size_t> rows_ = 0;

  std::mutex mutex_;
  std::condition_variable wake_;
  std::map<std::string, std::set<std::shared_ptr<Stream>>> by_study_;
  std::map<std::pair<std::string, bool>, std::size_t> by_token_;  // By name, and whether watching.
  std::set<std::string> changed_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace allot

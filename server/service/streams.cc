#include "server/service/streams.h"

#include "common/convert/names.h"
#include "core/base/text.h"
#include "server/handlers/handlers.h"

namespace allot {
namespace {

// How often every stream is looked at, which catches what another server on the database did.
constexpr auto kRound = std::chrono::milliseconds(500);

Error Stopping() { return {Reason::kUnavailable, "the server is stopping. Try again shortly."}; }

void CheckBelow(std::size_t open, std::size_t limit, std::string_view what) {
  if (open < limit) return;
  Fail(Reason::kBusy, "the limit of {} {} is reached. Try again shortly.", Grouped(limit), what);
}

template <typename Work>
std::optional<Error> ErrorOf(Work work) {
  try {
    work();
    return std::nullopt;
  } catch (const Error& error) {
    return error;
  } catch (const std::exception& error) {
    return Error(Reason::kInternal, error.what());
  }
}

}  // namespace

Streams::Streams(Shared& shared, Authenticator& authenticator, const ServiceOptions& options)
    : shared_(shared),
      authenticator_(authenticator),
      options_(options),
      thread_([this] { Serve(); }) {}

void Streams::Open(const std::shared_ptr<Stream>& stream) {
  const bool watching = !stream->watched.empty();
  const std::scoped_lock lock(mutex_);
  if (stopping_) throw Stopping();
  std::size_t& own = by_token_[{stream->caller.name(), watching}];
  const std::size_t limited = IsLocal(stream->caller) ? 0 : own;
  if (watching) {
    CheckBelow(watchers_, options_.watchers, "open watchers");
    CheckBelow(limited, options_.watchers_per_token, "open watchers for one token");
    changed_.insert(stream->watched);
    wake_.notify_one();
  } else {
    CheckBelow(uploads_, options_.uploads_in_flight, "uploads in flight");
    CheckBelow(limited, options_.uploads_in_flight_per_token, "uploads in flight for one token");
  }
  ++own;
  ++(watching ? watchers_ : uploads_);
  by_study_[stream->watched].insert(stream);
}

void Streams::Close(const std::shared_ptr<Stream>& stream) {
  const bool watching = !stream->watched.empty();
  const std::scoped_lock lock(mutex_);
  --by_token_[{stream->caller.name(), watching}];
  --(watching ? watchers_ : uploads_);
  rows_ -= stream->rows;
  by_study_[stream->watched].erase(stream);
  if (by_study_[stream->watched].empty()) by_study_.erase(stream->watched);
}

void Streams::Heard(Stream& upload, std::size_t rows) {
  upload.heard = Clock::now();
  const std::size_t held = rows_ += rows - upload.rows.exchange(rows);
  if (held > 0) CheckBelow(held - 1, options_.rows_in_flight, "rows in flight");
}

void Streams::Changed(const std::string& study) {
  const std::scoped_lock lock(mutex_);
  if (!study.empty() && !by_study_.contains(study)) return;
  changed_.insert(study);
  wake_.notify_one();
}

void Streams::Stop() {
  {
    const std::scoped_lock lock(mutex_);
    if (std::exchange(stopping_, true)) return;
  }
  wake_.notify_one();
  thread_.join();
  for (const auto& [study, group] : Snapshot(nullptr)) {
    for (const auto& stream : group) stream->listener.end(Stopping());
  }
}

void Streams::Serve() {
  for (Clock::time_point next_round = Clock::now() + kRound;;) {
    std::set<std::string> changed;
    {
      std::unique_lock lock(mutex_);
      wake_.wait_until(lock, next_round, [&] { return stopping_ || !changed_.empty(); });
      if (stopping_) return;
      changed.swap(changed_);
    }
    const bool all = changed.contains("") || Clock::now() >= next_round;
    if (all) next_round = Clock::now() + kRound;
    std::map<std::string, std::optional<Error>> verdicts;
    for (auto& [study, group] : Snapshot(all ? nullptr : &changed)) {
      Weed(group, verdicts);
      if (!study.empty() && !group.empty()) Update(study, group);
    }
  }
}

std::map<std::string, Streams::Group> Streams::Snapshot(const std::set<std::string>* studies) {
  const std::scoped_lock lock(mutex_);
  std::map<std::string, Group> groups;
  for (const auto& [study, streams] : by_study_) {
    if (studies == nullptr || studies->contains(study)) {
      groups[study].assign(streams.begin(), streams.end());
    }
  }
  return groups;
}

void Streams::Weed(Group& group, std::map<std::string, std::optional<Error>>& verdicts) const {
  std::erase_if(group, [&](const std::shared_ptr<Stream>& stream) {
    const auto [verdict, unasked] = verdicts.try_emplace(stream->caller.name());
    if (unasked) verdict->second = ErrorOf([&] { authenticator_.Identify(stream->credentials); });
    std::optional<Error> error = verdict->second;
    if (stream->watched.empty() &&
        Clock::now() - stream->heard.load() > options_.upload_idle_time) {
      error = Error(Reason::kBusy,
                    fmt::format("the upload was idle past the limit of {} seconds. Send it again.",
                                std::chrono::duration<double>(options_.upload_idle_time).count()));
    }
    if (error) stream->listener.end(*error);
    return error.has_value();
  });
}

void Streams::Update(const std::string& study, const Group& watchers) {
  v1::GetAllocationRequest request;
  request.set_name(AllocationName(study));
  const store::Version version = watchers.front()->version;
  if (std::ranges::all_of(watchers, [&](const auto& at) { return at->version == version; })) {
    request.set_known_version(version);
  }
  std::shared_ptr<const v1::Allocation> allocation;
  const std::optional<Error> error = ErrorOf([&] {
    Call call(shared_, watchers.front()->caller, "WatchAllocation");
    allocation = handlers::GetAllocation(call, request);
  });
  for (const auto& watcher : watchers) {
    if (error) {
      watcher->listener.end(*error);
    } else if (std::exchange(watcher->version, allocation->version()) != allocation->version()) {
      watcher->listener.send(allocation);
    }
  }
}

}  // namespace allot

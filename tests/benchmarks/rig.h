// A real allotd, with tokens and its log on, and callers that load it over loopback.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "allot/client/client.h"
#include "tests/benchmarks/measure.h"
#include "tests/support/deployment.h"

namespace allot {

class Rig {
 public:
  static constexpr int kCallers = 32;
  static constexpr int kCategories = 20;

  // It starts with the study "s".
  explicit Rig(const Deployment::Words& flags = {});

  Deployment& deployment() { return deployment_; }
  void CreateStudy(const std::string& study);

  // Each caller has a connection and a token of its own. These are about "s", and thread-safe.
  // An upload's ids follow on from the last, or lie scattered among the first `among` SampleIds.
  void Upload(int caller, int rows, int among = 0);
  // A site gets the short view, as a team does.
  void Next(int caller, const std::string& site = "");
  void Status(int caller);
  // With a site, for that site's short view.
  void Poll(int caller, const std::string& site = "");

  // A call to gRPC's health check, which is answered at once, with no token, database or log line.
  void EmptyCall(int caller);

  // Opens that many streams on `study`, which stay open and take no thread here.
  void Watch(const std::string& study, int watchers);
  // Takes one message from each stream.
  void ReadWatchers();

 private:
  struct Caller;
  struct Watcher;

  Deployment deployment_;
  std::vector<std::shared_ptr<Caller>> callers_;
  std::vector<std::shared_ptr<Watcher>> watchers_;
  std::atomic<std::uint64_t> samples_ = 0;
};

// "S", then `number` in eight digits.
std::string SampleId(std::uint64_t number);

// Calls a second, from that many threads in half a second. `call` is given its thread's number.
double RateOf(int threads, const std::function<void(int)>& call);

}  // namespace allot

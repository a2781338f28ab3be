#pragma once

#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "tests/support/files.h"

namespace allot {

struct Outcome {
  int exit;  // 128 and the signal's number if one ended it.
  std::string out;
  std::string err;
};

std::ostream& operator<<(std::ostream& stream, const Outcome& outcome);

// A child program, killed when this goes. The first argument is looked for on the PATH.
class Process {
 public:
  // `environment` holds NAME=VALUE, in addition to this process's own.
  Process(const std::vector<std::string>& arguments, const std::filesystem::path& folder,
          const std::vector<std::string>& environment = {}, const std::string& input = "");
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t id() const { return id_; }
  void Signal(int signal);
  bool Running();
  Outcome Wait();

  // A figure of /proc/ID/status, such as "Threads", or "VmRSS" in KiB; 0 once it has ended.
  double Status(const std::string& name) const;

  // What it has written so far.
  std::string Out() const { return ReadWhole(streams_.path() / "out"); }
  std::string Err() const { return ReadWhole(streams_.path() / "err"); }

 private:
  void Reap(int flags);

  ScratchFolder streams_;
  pid_t id_ = 0;
  int exit_ = -1;
};

// The processor time that any process has used; 0 if there is no such process.
double CpuSecondsOf(pid_t process);

// Waits for `condition`, for longer than even a loaded machine needs. False if it never held.
bool Eventually(const std::function<bool()>& condition);

}  // namespace allot

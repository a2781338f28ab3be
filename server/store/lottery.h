// The random numbers behind a frame's draws. Each is the start of a SHA-256 digest, so it is the
// same on every platform and an auditor can work it out with `sha256sum`. Stored frames depend on
// these functions, which must never change. docs/frames.md states them for users.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "allot/base/count.h"

namespace allot {

// A person's lot, from 0 to under 1: the first 52 bits of the digest of "SEED:ID", as a fraction.
// People are issued in the order of their lots, so every prefix is a simple random sample.
double LotOfPerson(std::string_view seed, std::string_view id);

// The same of "SEED:CATEGORY:DRAW", with both numbered from 1. `category` is an index from 0.
double LotOfDraw(std::string_view seed, int category, Count draw);

// SHA-256 of the parts, end to end.
class Sha256 {
 public:
  Sha256();
  ~Sha256();

  void Add(std::string_view part);
  // In hexadecimal. Call it once.
  std::string Finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace allot

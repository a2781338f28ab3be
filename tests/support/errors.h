#pragma once

#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <string>

#include "allot/base/error.h"
#include "common/options/wording.h"

namespace allot {

// The error's message with its remedies, as the command line prints it.
inline std::string Worded(const Error& error) {
  return fmt::to_string(fmt::join(ForCommandLine(error), "\n"));
}

// Matches a function that throws an Error with `reason`, whose Worded message holds `text`:
//   EXPECT_THAT([&] { CheckDesign(design); }, Fails(Reason::kInvalidInput, "budget"));
inline auto Fails(Reason reason, const std::string& text = "") {
  return testing::Throws<Error>(
      testing::AllOf(testing::Property(&Error::reason, reason),
                     testing::ResultOf(Worded, testing::HasSubstr(text))));
}

}  // namespace allot

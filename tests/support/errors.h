#pragma once

#include <gmock/gmock.h>

#include <string>

#include "allot/base/error.h"

namespace allot {

// Matches a function that throws an Error with `reason`, whose message holds `text`:
//   EXPECT_THAT([&] { CheckDesign(design); }, Fails(Reason::kInvalidInput, "budget"));
inline auto Fails(Reason reason, const std::string& text = "") {
  return testing::Throws<Error>(
      testing::AllOf(testing::Property(&Error::reason, reason),
                     testing::Property(&Error::what, testing::HasSubstr(text))));
}

}  // namespace allot

// What the tests of the command line share.
#pragma once

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include <string>
#include <vector>

#include "tests/support/deployment.h"

namespace allot {

// What a command that must succeed prints as JSON.
inline nlohmann::json Json(const Deployment& deployment, Deployment::Words arguments) {
  arguments.insert(arguments.end(), {"--format", "json"});
  return nlohmann::json::parse(deployment.Ok(arguments));
}

// One key of each of a reply's categories.
inline std::vector<long> Column(const nlohmann::json& reply, const std::string& key) {
  std::vector<long> values;
  for (const nlohmann::json& category : reply["categories"]) values.push_back(category[key]);
  return values;
}

// The block of R in that page of the manual.
inline std::string LinesOfR(const std::string& page) {
  const std::string text = ReadWhole(SourcePath(page));
  const std::size_t start = text.find("```r\n") + 5;
  return text.substr(start, text.find("```", start) - start);
}

// Matches the Outcome of a command that failed with `exit`, and said `text` on standard error.
inline auto Refused(int exit, const std::string& text) {
  return testing::AllOf(testing::Field("exit", &Outcome::exit, exit),
                        testing::Field("err", &Outcome::err, testing::HasSubstr(text)));
}

}  // namespace allot

// A study's status in words and columns, for people.
#pragma once

#include <string>

#include "allot/v1/status.pb.h"

namespace allot {

// The books, the estimates and the forecast.
std::string StatusText(const v1::StudyStatus& status);

// Each category's posterior, beside its direct estimate.
std::string PosteriorText(const v1::StudyStatus& status);

}  // namespace allot

// A batch in words and columns, for people.
#pragma once

#include <string>

#include "allot/v1/batch.pb.h"
#include "allot/v1/study.pb.h"

namespace allot {

// "400 tests", and what they cost if the study has costs.
std::string BatchSize(const v1::Batch& batch);

// For a field team: whom to test, what that does to the margins, and the bottleneck.
std::string BatchOrders(const v1::Batch& batch);

// For a checker: what the batch was computed from, and what has come back.
std::string BatchExplanation(const v1::Batch& batch, const v1::Study& study);

}  // namespace allot

// Storing a study's design anew, and saying what changed.
#pragma once

#include <string>
#include <vector>

#include "allot/v1/study.pb.h"
#include "server/call/call.h"

namespace allot {

// Whether only the server sets this field of a Study.
bool IsOutputOnly(std::string_view field);

// One line for each setting or category that differs, with its old value and its new one:
// "budget 400 -> 800". Past a few hundred lines, the last says how many more there are.
std::vector<std::string> DescribeRevision(const v1::Study& before, const v1::Study& after);

// Stores `message` as the study's design from this version on, and puts `changes` in the audit
// trail. Returns the reply to the write, which has them too.
v1::Study SaveRevision(Call& call, Sql& sql, const store::StudyKey& study, v1::Study message,
                       const std::vector<std::string>& changes);

}  // namespace allot

// Resource names, such as "studies/be/batches/3". Each parser throws on any other shape.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace allot {

// Throws unless `id` can name a study or a token; `what` says which.
void CheckId(std::string_view what, std::string_view id);

std::string StudyName(std::string_view study);
std::string StatusName(std::string_view study);
std::string AllocationName(std::string_view study);
std::string BatchName(std::string_view study, std::int64_t batch);
std::string UploadName(std::string_view study, std::int64_t upload);
std::string FrameName(std::string_view study, std::int64_t frame);
std::string TokenName(std::string_view token);

struct NumberedName {
  std::string study;
  std::int64_t number;
};

// These return the study's id.
std::string ParseStudyName(std::string_view name);
std::string ParseStatusName(std::string_view name);
std::string ParseAllocationName(std::string_view name);

NumberedName ParseBatchName(std::string_view name);
NumberedName ParseUploadName(std::string_view name);
std::string ParseTokenName(std::string_view name);

// The id of the study that `name` lies within, or an empty text. Never throws.
std::string_view StudyWithin(std::string_view name);

// What follows the last slash: "3" of "studies/be/batches/3".
std::string LastPart(std::string_view name);

}  // namespace allot

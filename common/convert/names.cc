#include "common/convert/names.h"

#include <algorithm>
#include <charconv>

#include "allot/base/error.h"
#include "core/base/text.h"

namespace allot {
namespace {

constexpr std::string_view kStudies = "studies/";
constexpr std::string_view kTokens = "tokens/";

bool IsId(std::string_view id) {
  constexpr std::size_t kLongest = 63;
  const auto alphanumeric = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
  };
  return !id.empty() && id.size() <= kLongest && alphanumeric(id.front()) &&
         std::ranges::all_of(
             id, [&](char c) { return alphanumeric(c) || c == '-' || c == '_' || c == '.'; });
}

[[noreturn]] void Misshapen(std::string_view name, std::string_view example) {
  Invalid("the name {} is not of the form \"{}\". Write it so.", Quoted(name), example);
}

std::string ParseStudyPart(std::string_view name, std::string (*make)(std::string_view)) {
  const std::string_view study = StudyWithin(name);
  if (!IsId(study) || make(study) != name) Misshapen(name, make("STUDY"));
  return std::string(study);
}

NumberedName ParseNumbered(std::string_view name,
                           std::string (*make)(std::string_view, std::int64_t)) {
  const std::string last = LastPart(name);
  NumberedName parsed{std::string(StudyWithin(name)), 0};
  std::from_chars(last.data(), last.data() + last.size(), parsed.number);
  if (!IsId(parsed.study) || parsed.number < 1 || make(parsed.study, parsed.number) != name) {
    Misshapen(name, make("STUDY", 1));
  }
  return parsed;
}

}  // namespace

void CheckId(std::string_view what, std::string_view id) {
  if (IsId(id)) return;
  Invalid(
      "{} cannot name a {}. Use up to 63 letters, digits, \"-\", \"_\" and \".\", starting with a "
      "letter or a digit.",
      Quoted(id), what);
}

std::string StudyName(std::string_view study) { return fmt::format("{}{}", kStudies, study); }

std::string StatusName(std::string_view study) { return StudyName(study) + "/status"; }

std::string AllocationName(std::string_view study) { return StudyName(study) + "/allocation"; }

std::string BatchName(std::string_view study, std::int64_t batch) {
  return fmt::format("{}/batches/{}", StudyName(study), batch);
}

std::string UploadName(std::string_view study, std::int64_t upload) {
  return fmt::format("{}/uploads/{}", StudyName(study), upload);
}

std::string FrameName(std::string_view study, std::int64_t frame) {
  return fmt::format("{}/frames/{}", StudyName(study), frame);
}

std::string TokenName(std::string_view token) { return fmt::format("{}{}", kTokens, token); }

std::string ParseStudyName(std::string_view name) { return ParseStudyPart(name, StudyName); }

std::string ParseStatusName(std::string_view name) { return ParseStudyPart(name, StatusName); }

std::string ParseAllocationName(std::string_view name) {
  return ParseStudyPart(name, AllocationName);
}

NumberedName ParseBatchName(std::string_view name) { return ParseNumbered(name, BatchName); }

NumberedName ParseUploadName(std::string_view name) { return ParseNumbered(name, UploadName); }

std::string ParseTokenName(std::string_view name) {
  std::string token = LastPart(name);
  if (!IsId(token) || TokenName(token) != name) Misshapen(name, TokenName("TOKEN"));
  return token;
}

std::string_view StudyWithin(std::string_view name) {
  if (!name.starts_with(kStudies)) return {};
  name.remove_prefix(kStudies.size());
  return name.substr(0, name.find('/'));
}

std::string LastPart(std::string_view name) {
  return std::string(name.substr(name.rfind('/') + 1));
}

}  // namespace allot

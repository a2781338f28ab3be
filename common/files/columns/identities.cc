#include "common/files/columns/identities.h"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>
#include <utility>

#include "common/files/formats/unicode.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

// The most memory for rows that are held to compare with later rows of the same id. A file with
// more repeats than fit is most likely one list pasted twice.
constexpr std::size_t kMaxHeldBytes = std::size_t{16} << 20;

std::uint64_t HashOf(std::string_view text) { return std::hash<std::string_view>()(text); }

// Leaves in `hashes` only those that came more than once, in order.
void KeepRepeated(std::vector<std::uint64_t>& hashes) {
  std::ranges::sort(hashes);
  std::vector<std::uint64_t> repeated;
  for (auto at = hashes.begin(); (at = std::adjacent_find(at, hashes.end())) != hashes.end(); ++at)
    repeated.push_back(*at);
  hashes = std::move(repeated);
}

// Whether the text may be a tube's label. "0", "999" and "none" stand where there was no tube.
bool IsTubeLabel(std::string_view text) {
  return std::ranges::any_of(text, IsDigit) && text.find_first_not_of("-0") != text.npos &&
         text.find_first_not_of("-9") != text.npos;
}

// Whether the id `a`, a number, is the lower.
bool IsLower(const Result* a, const Result* b) {
  return std::pair(a->id.size(), a->id) < std::pair(b->id.size(), b->id);
}

}  // namespace

Identities::Identities(Sheet& sheet, const IdColumns& ids, const std::vector<int>& labels)
    : sheet_(sheet), id_columns_(ids.columns()) {
  if (ids.empty() || sheet.mapping().trust_ids) return;
  const Header& header = sheet.header();
  const auto is_id = [this](int column) { return std::ranges::count(id_columns_, column) > 0; };
  const std::vector<std::vector<int>> tubes = header.Claimants("tubelabel");
  const bool by_tube = !tubes.empty() && std::ranges::any_of(tubes[0], is_id);
  if (!tubes.empty() && !by_tube) tube_ = tubes[0][0];
  if (id_columns_.size() == 1 && HeaderOf(id_columns_[0]) == "_id") uuid_ = header.AnyOf({"_uuid"});
  std::vector<int> columns = header.Unused();
  std::erase_if(columns, is_id);
  // Two ages in one band give one category, and are two people all the same.
  std::ranges::copy_if(labels, std::back_inserter(columns),
                       [this](int column) { return IsAbout(Topic::kAge, HeaderOf(column)); });
  for (const int column : columns) {
    const std::string name = HeaderOf(column);
    const auto about = [&](Topic topic) { return IsAbout(topic, name); };
    // Beside a tube's own label, "line" only numbers the rows.
    const bool member = about(Topic::kMember) && !(by_tube && Keyword(name).starts_with("line"));
    const bool personal = member || about(Topic::kPersonal) || about(Topic::kAge) ||
                          about(Topic::kSex) || Keyword(name) == "name";
    (personal ? personal_ : others_).push_back(column);
  }
  std::stable_partition(personal_.begin(), personal_.end(),
                        [this](int column) { return IsAbout(Topic::kMember, HeaderOf(column)); });
}

void Identities::See(const Row& row, const std::string& id) {
  if (!personal_.empty() || !others_.empty()) ids_.push_back(HashOf(id));
  if (tube_ && IsTubeLabel(row[*tube_])) tubes_.push_back(HashOf(row[*tube_]));
  if (uuid_ && !IsMissing(row[*uuid_])) uuids_.push_back(HashOf(row[*uuid_]));
}

void Identities::Finish(Results& results) {
  for (auto* hashes : {&ids_, &tubes_, &uuids_}) KeepRepeated(*hashes);
  if (ids_.empty() && tubes_.empty() && uuids_.empty()) return;
  std::unordered_map<std::string, Row> by_id;
  std::size_t held = 0;
  std::unordered_map<std::string, const Result*> by_tube;
  std::map<std::string, const Result*> by_submission;
  std::set<std::uint32_t> copies;
  sheet_.LookAhead([&](const Row& row) {
    const auto result = std::ranges::lower_bound(results, row.line, {}, &Result::line);
    if (result == results.end() || result->line != row.line || result->id.empty()) return;
    const std::string_view tube = row[tube_.value_or(-1)];
    if (const std::string_view uuid = row[uuid_.value_or(-1)];
        std::ranges::binary_search(uuids_, HashOf(uuid))) {
      // Kobo has also given different submissions one uuid, so a copy must agree in all that is
      // kept.
      std::string key = fmt::format("{}\n{}\n{}\n{}\n{}", uuid, tube, result->category,
                                    result->outcome, result->site);
      for (const int column : personal_) key += fmt::format("\n{}", HashOf(row[column]));
      const auto [first, is_new] = by_submission.emplace(std::move(key), &*result);
      if (!is_new && first->second->id != result->id) {
        copies.insert(IsLower(&*result, first->second)
                          ? std::exchange(first->second, &*result)->line
                          : row.line);
        return;
      }
    }
    if (std::ranges::binary_search(tubes_, HashOf(tube))) {
      const auto [first, is_new] = by_tube.emplace(tube, &*result);
      if (!is_new && first->second->id != result->id) CompareTubes(row, *result, *first->second);
    }
    if (const auto first = by_id.find(result->id); first != by_id.end()) {
      ComparePeople(row, *result, first->second);
    } else if (std::ranges::binary_search(ids_, HashOf(result->id)) &&
               (held += sizeof(Row) + row.bytes()) < kMaxHeldBytes) {
      by_id.emplace(result->id, row);
    }
  });
  if (copies.empty()) return;
  std::erase_if(results, [&](const Result& result) { return copies.contains(result.line); });
  sheet_.LeaveOut("of a submission that was sent more than once", std::ssize(copies));
}

// The cells are not shown, since they may be a person's name or date of birth.
void Identities::ComparePeople(const Row& row, const Result& result, const Row& first) {
  const auto differs = [&](int column) {
    return !IsMissing(row[column]) && !IsMissing(first[column]) &&
           ValueKey(row[column]) != ValueKey(first[column]);
  };
  const auto share = [&](int column) {
    return fmt::format("{} and {} share the id {} but differ under {}", first.line, row.line,
                       Quoted(result.id), Quoted(HeaderOf(column)));
  };
  const auto personal = std::ranges::find_if(personal_, differs);
  if (personal == personal_.end()) {
    const auto other = std::ranges::find_if(others_, differs);
    if (other == others_.end() || std::exchange(noted_, true)) return;
    return sheet_.Note(fmt::format("Lines {}. Rows with one id count as one sample. If they are "
                                   "several, name the columns that tell them apart.",
                                   share(*other)),
                       {NameColumn("id", "HEADER,HEADER")});
  }
  std::string headers;
  for (const int column : id_columns_) headers += HeaderOf(column) + ',';
  const bool may_be_stored = IsAbout(Topic::kMember, HeaderOf(*personal)) &&
                             !IsAbout(Topic::kPersonal, HeaderOf(*personal)) &&
                             Keyword(HeaderOf(*personal)).find("name") == std::string::npos;
  const std::string message = fmt::format(
      "lines {}, so they seem to be different people. Name the columns that tell samples apart, or "
      "say that the ids are right.",
      share(*personal));
  sheet_.Fault(row.line,
               Error(Reason::kInvalidInput, message,
                     {NameColumn("id", headers + (may_be_stored ? HeaderOf(*personal) : "HEADER")),
                      Remedy::Set("trust_ids")}));
}

void Identities::CompareTubes(const Row& row, const Result& result, const Result& first) {
  const std::string header = HeaderOf(tube_.value_or(0));
  const std::string both = fmt::format("{} under {} is on lines {} and {}, with the ids {} and {}",
                                       Quoted(row[tube_.value_or(0)]), Quoted(header), first.line,
                                       row.line, Quoted(first.id), Quoted(result.id));
  // Sites or regions may each number their tubes from 1.
  if (result.category != first.category || result.site != first.site ||
      sheet_.header().IsMapped("id")) {
    if (!std::exchange(noted_, true)) sheet_.Note(both + ". They count as two samples.");
    return;
  }
  sheet_.Fault(row.line, Error(Reason::kInvalidInput,
                               both + ", so one sample would count twice. Remove or reject one "
                                      "row, or say that they are two samples.",
                               {Remedy::Set("trust_ids")}));
}

}  // namespace allot::reading

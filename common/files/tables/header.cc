#include "common/files/tables/header.h"

#include <algorithm>

#include "allot/base/error.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/names.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

// Form tools put a field's groups in front of it: lab-result, lab/result or lab.result.
std::string FieldOf(std::string_view name) {
  return Keyword(name.substr(name.find_last_of("-/.") + 1));
}

bool IsNone(const Mapping::Pair& pair) { return pair.right.empty() || pair.right == "none"; }

std::vector<std::string> NamesIn(const Row& row) {
  std::vector<std::string> names;
  for (const int column : row.columns()) names.emplace_back(row[column]);
  return names;
}

}  // namespace

Remedy NameColumn(std::string_view role, std::string_view header) {
  return Remedy::Set("column", Printable(fmt::format("{}={}", role, header)));
}

Remedy NameValue(std::string_view text, std::string_view meaning) {
  return Remedy::Set("value", Printable(fmt::format("{}={}", text, meaning)));
}

HeaderJudge::HeaderJudge(const Roles& roles, const Mapping& mapping) {
  std::vector<std::string> all = roles.by;
  all.emplace_back("category");
  const std::size_t category_roles = all.size();
  const auto list = [&](const std::string& role) {
    const auto same = [&](const std::string& other) { return Folded(other) == Folded(role); };
    if (std::ranges::none_of(all, same)) all.push_back(role);
  };
  std::ranges::for_each(roles.needed, list);
  const std::size_t needed_roles = all.size();
  std::ranges::for_each(roles.others, list);
  const auto add = [&](std::size_t role, const std::string& keyword) {
    names_.insert(keyword);
    if (role < needed_roles)
      (role < category_roles ? category_names_ : needed_names_).insert(keyword);
  };
  for (std::size_t role = 0; role < all.size(); ++role) {
    for (const auto& rank : UsualNames(all[role])) {
      for (const std::string& name : rank) add(role, name);
    }
  }
  const NameMatcher matcher("role for a column called", all);
  for (const auto& [role, headers] : mapping.columns) {
    const int index = matcher.Match(role);
    add(index, Keyword(headers));
    for (const std::string& name : SplitAt(',', headers)) add(index, Keyword(name));
  }
  names_.erase("");
}

HeaderJudge::Score HeaderJudge::Judge(const Row& row) const {
  std::set<std::string> known;
  bool category = false;
  bool needed = needed_names_.empty();
  for (const int column : row.columns()) {
    // "Site:" is the label of a title's field.
    if (row[column].ends_with(':') && row.columns().size() > 1 &&
        !row[row.columns().back()].ends_with(':')) {
      continue;
    }
    std::string name = Keyword(row[column]);
    if (!names_.contains(name)) name = FieldOf(row[column]);
    if (!names_.contains(name)) continue;
    category |= category_names_.contains(name);
    needed |= needed_names_.contains(name);
    known.insert(name);
  }
  return {category && needed && known.size() > 1, static_cast<int>(known.size())};
}

Header::Header(Row row, Mapping mapping) : row_(std::move(row)), mapping_(std::move(mapping)) {
  for (const int column : row_.columns()) {
    const std::string_view name = row_[column];
    by_keyword_.emplace(Keyword(name), column);
    if (Lowered(name).find("birth") == std::string::npos) by_field_.emplace(FieldOf(name), column);
    from_form_ |= name == "KEY" || name == "_uuid" || name == "_id" || name.ends_with("instanceID");
  }
}

std::vector<int> Header::FindAll(const std::string& role) {
  std::vector<int> columns;
  if (const Mapping::Pair* pair = MappingOf(role)) {
    if (IsNone(*pair)) return {};
    const bool whole = !Matching(Keyword(pair->right), true).empty();
    for (const auto& name : whole ? std::vector{pair->right} : SplitAt(',', pair->right)) {
      columns.push_back(Named(name));
    }
  } else if (const std::vector<int> usual = Usual(role); !usual.empty()) {
    CheckDistinct(usual);
    if (usual.size() > 1) {
      Invalid({NameColumn(role, row_[usual[0]]), NameColumn(role, row_[usual[1]])},
              "the columns {} and {} could both be {}. Choose one.", Quoted(row_[usual[0]]),
              Quoted(row_[usual[1]]), Quoted(role));
    }
    columns = usual;
  }
  for (const int column : columns) roles_.emplace(column, role);
  return columns;
}

std::optional<int> Header::Find(const std::string& role) {
  const std::vector<int> columns = FindAll(role);
  if (columns.size() > 1)
    Invalid("{} takes one column, and was given several. Name one.", Quoted(role));
  return columns.empty() ? std::nullopt : std::optional(columns.front());
}

void Header::FailWithout(const std::string& role, std::string_view advice,
                         const Remedies& others) const {
  const std::vector<std::string> names = NamesIn(row_);
  if (const auto near = NameMatcher("column", names).Nearest(role)) {
    Invalid({NameColumn(role, *near)}, "there is no column {}. If it is {}, say so.", Quoted(role),
            Quoted(*near));
  }
  Remedies remedies = {NameColumn(role, "HEADER")};
  remedies.insert(remedies.end(), others.begin(), others.end());
  Invalid(remedies, "there is no column {} among {}. Say which it is.{}{}", Quoted(role),
          ListedInQuotes(names), advice.empty() ? "" : " ", advice);
}

bool Header::IsMapped(const std::string& role) const { return MappingOf(role) != nullptr; }

bool Header::Has(const std::string& role) const {
  const Mapping::Pair* pair = MappingOf(role);
  return pair ? !IsNone(*pair) : !Usual(role).empty();
}

int Header::Named(std::string_view name) const {
  std::vector<int> columns = Matching(Keyword(name), true);
  if (columns.empty()) return row_.columns()[NameMatcher("column", NamesIn(row_)).Match(name)];
  const auto exact = [&](int column) { return row_[column] == name; };
  if (std::ranges::any_of(columns, exact)) std::erase_if(columns, std::not_fn(exact));
  CheckDistinct(columns);
  if (columns.size() == 1) return columns.front();
  Invalid("the columns {} and {} could both be {}. Spell it exactly, or rename one of them.",
          Quoted(row_[columns[0]]), Quoted(row_[columns[1]]), Quoted(name));
}

bool Header::Suits(const Mapping& mapping) const {
  std::vector<std::string> names;
  for (const Mapping::Pair& pair : mapping.where) names.push_back(pair.left);
  for (const Mapping::Pair& pair : mapping.columns) {
    if (IsNone(pair)) continue;
    names.push_back(pair.right);
    std::ranges::copy(SplitAt(',', pair.right), std::back_inserter(names));
  }
  const auto has = [&](const std::string& name) { return !Matching(Keyword(name), true).empty(); };
  return names.empty() || std::ranges::any_of(names, has);
}

std::optional<int> Header::AnyOf(std::initializer_list<std::string_view> names) const {
  for (const std::string_view name : names) {
    for (const int column : Matching(Keyword(name), false)) {
      // Kobo's own `_id` is not a form's `id`.
      if (row_[column].starts_with('_') == name.starts_with('_')) return column;
    }
  }
  return std::nullopt;
}

bool Header::IsRepeatedBy(const Row& row) const {
  if (row.columns().size() != row_.columns().size()) return false;
  bool in_place = true;
  std::set<std::string> names;
  for (const int column : row.columns()) {
    const std::string name = Keyword(row[column]);
    if (!by_keyword_.contains(name)) return false;
    in_place &= name == Keyword(row_[column]);
    names.insert(name);
  }
  if (in_place || names.size() < row.columns().size()) return in_place;
  Invalid("the header comes again with its columns in another order. Send each part by itself.");
}

std::vector<int> Header::Unused() const {
  std::vector<int> unused = row_.columns();
  std::erase_if(unused, [this](int column) { return roles_.contains(column); });
  return unused;
}

std::vector<std::string> Header::Readings() const {
  std::vector<std::string> readings;
  for (const auto& [column, role] : roles_) {
    if (Keyword(row_[column]) == Keyword(role) || IsMapped(role)) continue;
    readings.push_back(fmt::format("{} as {}", Quoted(row_[column]), Printable(role)));
  }
  return readings;
}

std::vector<int> Header::Matching(std::string_view keyword, bool in_groups) const {
  const auto& index = in_groups && !by_keyword_.contains(keyword) ? by_field_ : by_keyword_;
  std::vector<int> columns;
  for (auto [at, end] = index.equal_range(keyword); at != end; ++at) columns.push_back(at->second);
  return columns;
}

std::vector<int> Header::Usual(const std::string& role) const {
  // A column that the user gave to one role is not free for another.
  const auto taken = [&](int column) {
    return std::ranges::any_of(mapping_.columns, [&](const Mapping::Pair& pair) {
      return Keyword(pair.right) == Keyword(row_[column]) && role != "site";
    });
  };
  for (const std::vector<std::string>& rank : UsualNames(role)) {
    std::vector<int> columns;
    for (const std::string& name : rank) {
      std::ranges::remove_copy_if(Matching(name, from_form_), std::back_inserter(columns), taken);
    }
    if (!columns.empty()) return columns;
  }
  return {};
}

const Mapping::Pair* Header::MappingOf(const std::string& role) const {
  const Mapping::Pair* last = nullptr;
  for (const Mapping::Pair& pair : mapping_.columns) {
    if (Folded(pair.left) == Folded(role)) last = &pair;
  }
  return last;
}

void Header::CheckDistinct(const std::vector<int>& columns) const {
  if (columns.size() < 2 || row_[columns[0]] != row_[columns[1]]) return;
  Invalid("two columns are called {}. Rename or remove one.", Quoted(row_[columns[0]]));
}

}  // namespace allot::reading

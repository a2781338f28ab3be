#include "common/files/tables/header.h"

#include <algorithm>
#include <cctype>

#include "allot/base/error.h"
#include "common/files/formats/lists.h"
#include "common/files/formats/unicode.h"
#include "common/files/tables/names.h"
#include "common/files/tables/values.h"
#include "common/files/tables/vocabulary.h"
#include "core/base/text.h"

namespace allot::reading {
namespace {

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

Remedy PickRows(const Mapping::Filter& filter) {
  return Remedy::Set("where", Printable(FilterText(filter)));
}

Remedy DropRows(std::string_view header, std::string_view text) {
  return PickRows({std::string(header), std::string(text), Mapping::Filter::Test::kIsNot});
}

Remedy NameBands(std::string_view column) {
  return Remedy::Set("bands", Printable(column) + "=START,START");
}

Remedies EitherDateOrder() { return {Remedy::Set("dates", "dmy"), Remedy::Set("dates", "mdy")}; }

Remedies EitherDecimalMark() {
  return {Remedy::Set("decimal", "point"), Remedy::Set("decimal", "comma")};
}

std::string FieldOf(std::string_view name) {
  return Keyword(name.substr(name.find_last_of("-/.") + 1));
}

HeaderJudge::HeaderJudge(const Roles& roles, const Mapping& mapping) {
  std::vector<std::string> all = roles.by;
  all.emplace_back("category");
  details_.insert(all.begin(), all.end());
  if (roles.design != nullptr) {
    outcomes_.insert(roles.design->outcomes.begin(), roles.design->outcomes.end());
  }
  const std::size_t category_roles = all.size();
  const auto list = [&](const std::string& role) {
    const auto same = [&](const std::string& other) { return Folded(other) == Folded(role); };
    if (std::ranges::none_of(all, same)) all.push_back(role);
  };
  std::ranges::for_each(roles.needed, list);
  const std::size_t needed_roles = all.size();
  std::ranges::for_each(roles.others, list);
  const auto add = [&](std::size_t role, const std::string& keyword) {
    roles_.emplace(keyword, all[role]);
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
  if (mapping.cutoff && matcher.Find("result")) {
    const auto ranks = UsualNames("reading");
    for (const std::string& name : ranks.front()) add(matcher.Match("result"), name);
  }
  if (const auto& wide = mapping.wide) {
    const std::optional<int> named = matcher.Find(wide->column);
    for (const std::string& header : wide->headers) {
      const std::string first = Keyword(header.substr(0, header.find("..")));
      if (const auto figure = matcher.Find(roles.wide)) add(*figure, first);
      if (named) add(*named, first);
    }
  }
  roles_.erase("");
}

HeaderJudge::Score HeaderJudge::Judge(const Heading& heading) const {
  std::set<std::string> known;
  bool category = false;
  bool needed = needed_names_.empty();
  const auto judge = [&](const Row& row) {
    for (const int column : row.columns()) {
      // "Site:" is the label of a title's field.
      if (row[column].ends_with(':') && row.columns().size() > 1 &&
          !row[row.columns().back()].ends_with(':'))
        continue;
      std::string name = Keyword(row[column]);
      if (!roles_.contains(name)) name = Keyword(WithoutFootnoteMark(row[column]));
      if (!roles_.contains(name)) name = FieldOf(row[column]);
      if (!roles_.contains(name)) continue;
      category |= category_names_.contains(name);
      needed |= needed_names_.contains(name);
      known.insert(name);
    }
  };
  judge(heading.names);
  std::ranges::for_each(heading.aliases, judge);
  return {category && needed && known.size() > 1, static_cast<int>(known.size())};
}

std::string_view HeaderJudge::RoleOf(std::string_view name) const {
  auto role = roles_.find(Keyword(name));
  if (role == roles_.end()) role = roles_.find(FieldOf(name));
  return role == roles_.end() ? std::string_view() : role->second;
}

Header::Header(Heading heading, Mapping mapping)
    : heading_(std::move(heading)), mapping_(std::move(mapping)) {
  for (const int column : row().columns()) {
    const std::string_view name = row()[column];
    by_keyword_.emplace(Keyword(name), column);
    std::set<std::string> aliases;
    // Letters after a space are a mark only on a number: "Dose a" is not "Dose".
    if (!name.empty() && std::isalpha(static_cast<unsigned char>(name.back())) == 0)
      aliases.insert(Keyword(WithoutFootnoteMark(name)));
    for (const Row& alias : heading_.aliases) aliases.insert(Keyword(alias[column]));
    aliases.erase("");
    for (const std::string& alias : aliases) by_alias_.emplace(alias, column);
    if (Lowered(name).find("birth") == std::string::npos) by_field_.emplace(FieldOf(name), column);
    from_form_ |= name == "KEY" || name == "_uuid" || name == "_id" || name.ends_with("instanceID");
    has_groups_ |= name == "__id" || name == "_parent_index" || name == "formid";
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
  } else if (const auto ranks = Claimants(role); !ranks.empty()) {
    const std::vector<int>& usual = ranks.front();
    CheckDistinct(usual);
    if (usual.size() > 1) {
      Invalid({NameColumn(role, row()[usual[0]]), NameColumn(role, row()[usual[1]])},
              "the columns {} and {} could both be {}. Choose one.", Quoted(row()[usual[0]]),
              Quoted(row()[usual[1]]), Quoted(role));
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

std::vector<std::vector<int>> Header::Claimants(const std::string& role) const {
  std::vector<std::vector<int>> ranks = Ranked(role, from_form_);
  return ranks.empty() && has_groups_ ? Ranked(role, true) : ranks;
}

void Header::FailWithout(const std::string& role, std::string_view advice, const Remedies& others,
                         const std::vector<int>& likely) const {
  const std::vector<std::string> names = NamesIn(row());
  const auto near = NameMatcher("column", names).Nearest(role);
  if (near && likely.empty() && others.empty()) {
    Invalid({NameColumn(role, *near)}, "there is no column {}. If it is {}, say so.", Quoted(role),
            Quoted(*near));
  }
  Remedies remedies;
  for (const int column : likely) {
    if (remedies.size() < 3) remedies.push_back(NameColumn(role, row()[column]));
  }
  if (likely.empty()) remedies.push_back(NameColumn(role, near.value_or("HEADER")));
  remedies.insert(remedies.end(), others.begin(), others.end());
  Invalid(remedies, "there is no column {} among {}. Say which it is.{}{}", Quoted(role),
          ListedInQuotes(names), advice.empty() ? "" : " ", advice);
}

bool Header::IsMapped(const std::string& role) const { return MappingOf(role) != nullptr; }

bool Header::Has(const std::string& role) const {
  const Mapping::Pair* pair = MappingOf(role);
  return pair ? !IsNone(*pair) : !Claimants(role).empty();
}

int Header::Named(std::string_view name) const {
  // Keyword drops a sign at the end, as in "type!". It is likely to be part of a mistyped filter,
  // so the header must have it too.
  const bool signed_name = name.ends_with('!') || name.ends_with('*');
  std::vector<int> columns = Matching(Keyword(name), true);
  if (signed_name && !Exactly(name)) columns.clear();
  if (columns.empty()) return row().columns()[NameMatcher("column", NamesIn(row())).Match(name)];
  const auto exact = [&](int column) { return row()[column] == name; };
  if (std::ranges::any_of(columns, exact)) std::erase_if(columns, std::not_fn(exact));
  CheckDistinct(columns);
  if (columns.size() == 1) return columns.front();
  Invalid("the columns {} and {} could both be {}. Spell it exactly, or rename one of them.",
          Quoted(row()[columns[0]]), Quoted(row()[columns[1]]), Quoted(name));
}

std::optional<int> Header::Exactly(std::string_view name) const {
  for (const int column : Matching(Keyword(name), false)) {
    if (Folded(row()[column]) == Folded(name)) return column;
  }
  return std::nullopt;
}

bool Header::Suits(const Mapping& mapping) const {
  std::vector<std::string> names;
  for (const Mapping::Filter& filter : mapping.where) names.push_back(filter.header);
  const Mapping::Wide wide = mapping.wide.value_or(Mapping::Wide());
  for (const std::string& header : wide.headers) {
    names.push_back(header.substr(0, header.find("..")));
  }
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
      if (row()[column].starts_with('_') == name.starts_with('_')) return column;
    }
  }
  return std::nullopt;
}

bool Header::IsRepeatedBy(const Row& row) const {
  if (row.columns().size() != heading_.names.columns().size()) return false;
  bool in_place = true;
  std::set<std::string> names;
  for (const int column : row.columns()) {
    const std::string name = Keyword(row[column]);
    if (!by_keyword_.contains(name)) return false;
    in_place &= name == Keyword(heading_.names[column]);
    names.insert(name);
  }
  if (in_place || names.size() < row.columns().size()) return in_place;
  Invalid("the header comes again with its columns in another order. Send each part by itself.");
}

std::vector<int> Header::Unused() const {
  std::vector<int> unused = row().columns();
  std::erase_if(unused, [this](int column) { return roles_.contains(column); });
  return unused;
}

std::vector<std::string> Header::Readings() const {
  std::vector<std::string> readings;
  for (const auto& [column, role] : roles_) {
    const Mapping::Pair* mapped = MappingOf(role);
    const std::string name = Keyword(row()[column]);
    if (mapped ? Keyword(mapped->right).find(name) != std::string::npos : name == Keyword(role))
      continue;
    readings.push_back(fmt::format("{} as {}", Quoted(row()[column]), Printable(role)));
  }
  return readings;
}

std::vector<int> Header::Matching(std::string_view keyword, bool in_groups) const {
  const Index& index = by_keyword_.contains(keyword)               ? by_keyword_
                       : by_alias_.contains(keyword) || !in_groups ? by_alias_
                                                                   : by_field_;
  std::vector<int> columns;
  for (auto [at, end] = index.equal_range(keyword); at != end; ++at) columns.push_back(at->second);
  return columns;
}

std::vector<std::vector<int>> Header::Ranked(const std::string& role, bool in_groups) const {
  // A column that the user gave to one role is not free for another.
  const auto taken = [&](int column) {
    return std::ranges::any_of(mapping_.columns, [&](const Mapping::Pair& pair) {
      return Keyword(pair.right) == Keyword(row()[column]) && role != "site" && role != "cluster" &&
             role != "tubelabel";
    });
  };
  std::vector<std::vector<int>> ranks;
  for (const std::vector<std::string>& rank : UsualNames(role)) {
    std::vector<int> columns;
    for (const std::string& name : rank) {
      std::ranges::remove_copy_if(Matching(name, in_groups), std::back_inserter(columns), taken);
    }
    std::ranges::sort(columns);
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    if (!columns.empty()) ranks.push_back(std::move(columns));
  }
  return ranks;
}

const Mapping::Pair* Header::MappingOf(const std::string& role) const {
  const Mapping::Pair* last = nullptr;
  for (const Mapping::Pair& pair : mapping_.columns) {
    if (Folded(pair.left) == Folded(role)) last = &pair;
  }
  return last;
}

void Header::CheckDistinct(const std::vector<int>& columns) const {
  if (columns.size() < 2 || row()[columns[0]] != row()[columns[1]]) return;
  Invalid("two columns are called {}. Rename or remove one.", Quoted(row()[columns[0]]));
}

}  // namespace allot::reading

// The parts of a population that get an estimate, and may have a target.
#pragma once

#include <cstddef>
#include <vector>

namespace allot {

// Names one domain, and so also its target: a category, a group of categories, or the whole.
struct DomainId {
  enum class Kind { kCategory, kGroup, kOverall };

  static DomainId Category(std::size_t index) { return {Kind::kCategory, index}; }
  static DomainId Group(std::size_t index) { return {Kind::kGroup, index}; }
  static DomainId Overall() { return {}; }

  Kind kind = Kind::kOverall;
  std::size_t index = 0;  // Among the categories, or among the groups.

  bool operator==(const DomainId&) const = default;
};

// One value for each domain of a study.
template <typename T>
struct ByDomain {
  std::vector<T> categories;
  std::vector<T> groups;
  T overall{};

  const T& operator[](DomainId id) const { return At(*this, id); }
  T& operator[](DomainId id) { return At(*this, id); }

  // Calls `visit` with the id of each category, then of each group, then of the whole population.
  template <typename Visit>
  void ForEachId(Visit visit) const {
    for (std::size_t k = 0; k < categories.size(); ++k) visit(DomainId::Category(k));
    for (std::size_t g = 0; g < groups.size(); ++g) visit(DomainId::Group(g));
    visit(DomainId::Overall());
  }

  // What `make` returns for each id.
  template <typename Make>
  auto Map(Make make) const {
    ByDomain<decltype(make(DomainId()))> made;
    made.categories.resize(categories.size());
    made.groups.resize(groups.size());
    ForEachId([&](DomainId id) { made[id] = make(id); });
    return made;
  }

 private:
  template <typename Self>
  static auto& At(Self& self, DomainId id) {
    if (id.kind == DomainId::Kind::kOverall) return self.overall;
    return (id.kind == DomainId::Kind::kGroup ? self.groups : self.categories)[id.index];
  }
};

}  // namespace allot

// A study's books, kept in the simplest way: one record for each person, and no ledger.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "allot/base/count.h"

namespace allot::model {

constexpr int kCategories = 3;

struct Person {
  int category = 0;
  std::string site;
  std::string status;   // "collected", "refused", "absent" or "ineligible", if on record.
  std::string outcome;  // "positive", "negative" or "void", if a result stands.
  bool sent_by_lab = false;
  bool collection_retracted = false;
  bool result_retracted = false;
  int batch = -1;

  // What the books count this person as; empty for nothing.
  std::string State() const { return outcome.empty() ? status : outcome; }
};

struct Batch {
  std::string site;
  std::array<Count, kCategories> tests{};
  bool open = true;
};

// What a reply must say.
struct Figures {
  Count added = 0;  // New rows, of results or of collections.
  Count known = 0;
  Count amended = 0;
  Count skipped = 0;
  bool conflict = false;
};

struct Study {
  Count budget = 150;
  std::map<std::string, Person> people;
  std::vector<Batch> batches;
  std::map<std::string, std::set<int>> territories;

  template <typename Test>
  Count CountIf(Test test) const {
    return std::ranges::count_if(people, [&](const auto& item) { return test(item.second); });
  }

  Count In(int category, const std::string& state) const {
    return CountIf(
        [&](const Person& at) { return at.category == category && at.State() == state; });
  }

  Count ToSample(int batch, int category) const {
    if (!batches[batch].open) return 0;
    return Room(batch, category);
  }

  Count ToSample(int category) const {
    Count owed = 0;
    for (int b = 0; b < std::ssize(batches); ++b) owed += ToSample(b, category);
    return owed;
  }

  Count Used() const {
    Count used = 0;
    for (int k = 0; k < kCategories; ++k) {
      used += In(k, "positive") + In(k, "negative") + In(k, "void") + In(k, "collected");
      used += ToSample(k);
    }
    return used;
  }

  // The site that a person counts for.
  std::string SiteOf(const Person& person) const {
    return person.site.empty() && person.batch >= 0 ? batches[person.batch].site : person.site;
  }

  // `row` has a category, a site and a status.
  void Collect(const std::string& id, const Person& row, bool amend, Figures& figures) {
    Person& person = PersonOf(id, row);
    const bool retracted = person.outcome.empty() && person.status.empty() &&
                           (person.collection_retracted || person.result_retracted);
    if (!person.outcome.empty() && row.status != "collected") {
      figures.conflict |= row.status != "absent";
      ++figures.known;
    } else if (retracted && !amend) {
      ++figures.skipped;
    } else if (person.status.empty()) {
      Move(person, row.site);
      person.status = row.status;
      person.collection_retracted = false;
      ++figures.added;
    } else if (person.status == row.status || (row.status == "absent" && !amend)) {
      ++figures.known;
    } else {
      figures.conflict |= !amend && person.status != "absent";
      ++(person.status == "absent" ? figures.added : figures.amended);
      person.status = row.status;
    }
  }

  // `row` has an outcome and a sender, and a site unless a lab sends it. With `id_only` it names no
  // category. Results that await their collection are skipped.
  void Test(const std::string& id, const Person& row, bool id_only, bool amend, Figures& figures) {
    Person& person = PersonOf(id, row);
    if (!person.outcome.empty()) return TestAgain(person, row, amend, figures);
    const bool retracted = person.result_retracted || person.collection_retracted;
    const bool was_collected = person.collection_retracted && withdrawn_.at(id) == "collected";
    const bool placed = person.status.empty() ? !id_only || person.result_retracted || was_collected
                                              : person.status == "collected" ||
                                                    (person.status == "absent" && !id_only);
    if ((retracted && !amend) || !placed) {
      ++figures.skipped;
      return;
    }
    if (was_collected) {
      const int batch = person.batch;
      person.batch =
          batch >= 0 && Room(batch, person.category) > 0 ? batch : Oldest(person, row.sent_by_lab);
      person.status = "collected";
      person.collection_retracted = false;
    } else if (person.status.empty()) {
      person.site = row.site;
      person.batch = Oldest(person, row.sent_by_lab);
    }
    person.outcome = row.outcome;
    person.sent_by_lab = row.sent_by_lab;
    person.result_retracted = false;
    ++figures.added;
  }

  void Retract(const std::string& id) {
    Person& person = people.at(id);
    if (!person.status.empty()) withdrawn_[id] = person.status;
    person.collection_retracted |= !person.status.empty();
    person.result_retracted |= !person.outcome.empty();
    person.status.clear();
    person.outcome.clear();
  }

 private:
  Person& PersonOf(const std::string& id, const Person& row) {
    return people.try_emplace(id, Person{row.category}).first->second;
  }

  Count Room(int batch, int category) const {
    return batches[batch].tests[category] - CountIf([&](const Person& at) {
             return at.batch == batch && at.category == category && !at.State().empty();
           });
  }

  // The oldest open batch that is owed this person: of their site, or else of none.
  int Oldest(const Person& person, bool by_lab) const {
    for (const std::string& wanted : {person.site, std::string()}) {
      for (int b = 0; b < std::ssize(batches); ++b) {
        const bool fits = batches[b].site == wanted || (by_lab && person.site.empty());
        if (fits && ToSample(b, person.category) > 0) return b;
      }
    }
    return -1;
  }

  // Gives a person to `site`, and a batch to match.
  void Move(Person& person, const std::string& site) {
    if (!person.outcome.empty() && person.site == site) return;
    const int before = std::exchange(person.batch, -1);
    person.site = site;
    const bool has_room = before >= 0 && Room(before, person.category) > 0;
    const bool suits =
        has_room && (site.empty() || batches[before].site.empty() || batches[before].site == site);
    const int batch = suits ? before : Oldest(person, false);
    person.batch = batch < 0 && has_room ? before : batch;
  }

  void TestAgain(Person& person, const Person& row, bool amend, Figures& figures) {
    const bool tells_site = person.site.empty() && !row.site.empty();
    if (row.sent_by_lab && !person.sent_by_lab) {
      ++figures.skipped;
    } else if (amend && (person.outcome != row.outcome || tells_site)) {
      if (tells_site) Move(person, row.site);
      person.outcome = row.outcome;
      person.sent_by_lab = row.sent_by_lab;
      ++figures.amended;
    } else {
      figures.conflict |= person.outcome != row.outcome;
      ++figures.known;
    }
  }

  std::map<std::string, std::string> withdrawn_;  // The status that a retracted collection had.
};

}  // namespace allot::model

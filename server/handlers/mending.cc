// Closing, reopening and deleting a study, and renaming and dropping its categories.
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>

#include "common/convert/mapping.h"
#include "common/convert/names.h"
#include "common/convert/study.h"
#include "common/convert/territory.h"
#include "common/files/formats/lists.h"
#include "core/base/text.h"
#include "server/handlers/handlers.h"
#include "server/handlers/revisions.h"
#include "server/store/batches.h"
#include "server/store/callers.h"
#include "server/store/frames.h"
#include "server/store/sites.h"

namespace allot::handlers {
namespace {

constexpr Count kEvery = std::numeric_limits<Count>::max();

// Throws unless the study can be deleted without losing anybody's work.
void CheckDeletable(const Call& call, Sql& sql, const OpenedStudy& study) {
  Count results = 0;
  Count at_lab = 0;
  for (const Tally& tally : store::LoadTallies(sql, study.key, study.design())) {
    results += tally.Tested() + tally.voids;
    at_lab += tally.collected;
  }
  if (results + at_lab > 0) {
    Invalid({Remedy::Do("study close", study.key.id)},
            "study {} has {}, so it cannot be deleted. Retract them first, or close the study.",
            study.key.id,
            results > 0 ? Counted(results, "result") : Counted(at_lab, "sample") + " at the lab");
  }
  for (const store::StudyKey& other : store::ListStudies(sql, "", kEvery)) {
    if (call.WithDesign(sql, other).stored->message.after() != StudyName(study.key.id)) continue;
    Invalid("study {} is the round before study {}. Delete that one first.", study.key.id,
            other.id);
  }
}

// No token may be left with a right to the name, which another study may take. Returns the names
// of those that are revoked.
std::vector<std::string> ReleaseTokens(const Call& call, Sql& sql, const std::string& study) {
  std::vector<std::string> revoked;
  for (const v1::Token& listed : store::ListTokens(sql, "", "", kEvery)) {
    if (listed.has_revoke_time() || !store::NamesStudy(listed, study)) continue;
    v1::Token token = store::LockToken(sql, listed.name()).value();
    auto& later = *token.mutable_later_studies();
    later.erase(std::remove(later.begin(), later.end(), study), later.end());
    if (token.study() == study) {
      *token.mutable_revoke_time() = call.now();
      revoked.push_back(LastPart(token.name()));
    }
    store::UpdateToken(sql, token);
  }
  return revoked;
}

// The categories that `area` names, and the group that they make, if it names one.
struct NamedPart {
  NamedPart(const v1::Area& area, const StoredDesign& stored) {
    Areas areas;
    *areas.Add() = area;
    // Dropped categories are in no group, but they can be named by one.
    Design whole = stored.design;
    for (Category& category : whole.categories) category.dropped = false;
    const TerritoryIndex index(whole);
    const Territory territory = TerritoryFrom(areas, whole, stored.index, index);
    categories = index.Members(territory);
    if (!territory.groups.empty()) group = territory.groups.front();
  }

  std::vector<std::size_t> categories;
  std::optional<GroupKey> group;
};

std::string WithValue(const std::string& category, const Design& design, const std::string& column,
                      const std::string& value) {
  std::vector<std::string> parts = SplitAt(kNameSeparator, category);
  parts.at(std::ranges::find(design.by, column) - design.by.begin()) = value;
  return fmt::to_string(fmt::join(parts, std::string(1, kNameSeparator)));
}

void RenameInTerritories(Sql& sql, const OpenedStudy& study, const GroupKey& group,
                         const std::string& value) {
  for (auto& [site, territory] : store::LoadTerritories(sql, study.key, study.design())) {
    if (std::erase(territory.groups, group) == 0) continue;
    const GroupKey renamed{group.column, value};
    const auto place = std::ranges::lower_bound(territory.groups, renamed);
    if (place == territory.groups.end() || *place != renamed)
      territory.groups.insert(place, renamed);
    store::SaveTerritory(sql, study.key, site, territory);
  }
}

// Where the study reads a code in its files as `name`, and no longer has that name, it reads the
// code as `new_name`.
void RenameInMapping(const std::string& name, const std::string& new_name, v1::Study& study) {
  const auto still_has = [&](const v1::Category& category) {
    return category.category() == name ||
           std::ranges::count(SplitAt(kNameSeparator, category.category()), name) > 0;
  };
  if (!study.has_mapping() || std::ranges::any_of(study.categories(), still_has) ||
      std::ranges::count(study.outcomes(), name) > 0) {
    return;
  }
  for (auto& value : *study.mutable_mapping()->mutable_values()) {
    if (value.meaning() == name) value.set_meaning(new_name);
  }
}

}  // namespace

v1::Study CloseStudy(Call& call, const v1::CloseStudyRequest& request) {
  const std::string id = ParseStudyName(request.name());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    Count to_sample = 0;
    Count at_lab = 0;
    for (const Tally& tally : store::LoadTallies(sql, study.key, study.design())) {
      to_sample += tally.pending - tally.collected;
      at_lab += tally.collected;
    }
    store::CloseEveryBatch(sql, study.key);
    std::vector<std::string> changes = {"state open -> closed"};
    if (to_sample > 0) {
      changes.push_back("closing gives up " + Counted(to_sample, "test") +
                        " still pending in open batches");
    }
    if (at_lab > 0) {
      changes.push_back("a closed study refuses the results of " + Counted(at_lab, "sample") +
                        " still pending at the lab");
    }
    v1::Study message = study.stored->message;
    message.set_state(v1::Study::STATE_CLOSED);
    return SaveRevision(call, sql, study.key, std::move(message), changes);
  });
}

v1::Study ReopenStudy(Call& call, const v1::ReopenStudyRequest& request) {
  const std::string id = ParseStudyName(request.name());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudyEvenIfClosed(sql, id);
    if (!study.closed()) Fail(Reason::kAlreadyExists, "study {} is open already.", id);
    v1::Study message = study.stored->message;
    message.set_state(v1::Study::STATE_OPEN);
    return SaveRevision(call, sql, study.key, std::move(message), {"state closed -> open"});
  });
}

v1::Study DeleteStudy(Call& call, const v1::DeleteStudyRequest& request) {
  const std::string id = ParseStudyName(request.name());
  v1::Study reply = call.Write(WriteId::Of(request), [&](Sql& sql) {
    sql.Lock(request.name());  // A new token or a next round takes this lock too.
    const OpenedStudy study = call.ChangeStudyEvenIfClosed(sql, id);
    CheckDeletable(call, sql, study);
    store::DeleteStudy(sql, study.key);
    store::EraseFrames(sql, study.key);
    v1::Study message = study.stored->message;
    message.add_changes("deleted");
    for (const std::string& token : ReleaseTokens(call, sql, request.name())) {
      message.add_changes("revoked token " + token);
    }
    call.Audit(sql, request.name(), request.name(),
               fmt::to_string(fmt::join(message.changes(), "; ")));
    return message;
  });
  call.shared().on_change("");
  return reply;
}

v1::Study RenameCategory(Call& call, const v1::RenameCategoryRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  const std::string& new_name = request.new_name();
  CheckName("new name", new_name);
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    const Design& design = study.design();
    const NamedPart part(request.area(), *study.stored);
    v1::Study message = study.stored->message;
    for (const std::size_t k : part.categories) {
      message.mutable_categories(static_cast<int>(k))
          ->set_category(part.group ? WithValue(design.categories[k].name, design,
                                                part.group->column, new_name)
                                    : new_name);
    }
    RenameInMapping(part.group ? part.group->value : design.categories[part.categories[0]].name,
                    new_name, message);
    MappingFrom(message.mapping(), CheckedDesignFrom(message));
    if (part.group) RenameInTerritories(sql, study, *part.group, new_name);
    return SaveRevision(call, sql, study.key, message,
                        DescribeRevision(study.stored->message, message));
  });
}

v1::Study DropCategory(Call& call, const v1::DropCategoryRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    const Tallies tallies = store::LoadTallies(sql, study.key, study.design());
    v1::Study message = study.stored->message;
    Count results = 0;
    Count freed = 0;
    std::set<Count> dropped;
    for (const std::size_t k : NamedPart(request.area(), *study.stored).categories) {
      message.mutable_categories(static_cast<int>(k))->set_dropped(!request.undo());
      if (request.undo() || study.design().categories[k].dropped) continue;
      results += tallies[k].Tested();
      freed += tallies[k].pending - tallies[k].collected;
      dropped.insert(static_cast<Count>(k));
    }
    CheckedDesignFrom(message);
    store::CloseLinesIn(sql, study.key, dropped);
    std::vector<std::string> changes = DescribeRevision(study.stored->message, message);
    if (results > 0) changes.push_back(Counted(results, "result") + " left out of the estimates");
    if (freed > 0) changes.push_back(Counted(freed, "test") + " of open batches freed");
    return SaveRevision(call, sql, study.key, std::move(message), changes);
  });
}

}  // namespace allot::handlers

// SetSite and ListSites.
#include "server/store/sites.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "common/convert/names.h"
#include "common/convert/territory.h"
#include "common/files/formats/lists.h"
#include "common/network/remedies.h"
#include "core/base/text.h"
#include "core/batch/rule.h"
#include "server/call/paging.h"
#include "server/handlers/handlers.h"
#include "server/handlers/site_notes.h"

namespace allot::handlers {
namespace {

std::string TerritoryText(const Areas& areas) {
  return areas.empty() ? "anywhere" : fmt::to_string(fmt::join(AreaNames(areas), ", "));
}

// How the territory of `site` lies among the others.
Notes NotesOnNeighbours(const Design& design, const TerritoryIndex& index,
                        const store::Territories& territories, const std::string& site) {
  std::vector<bool> own(design.categories.size());
  if (const auto found = territories.find(site); found != territories.end()) {
    for (const std::size_t k : index.Members(found->second)) own[k] = true;
  }
  std::vector<bool> held(own.size());
  std::vector<std::string> neighbours;
  for (const auto& [other, territory] : territories) {
    bool shares = false;
    for (const std::size_t k : index.Members(territory)) {
      held[k] = true;
      shares = shares || own[k];
    }
    if (shares && other != site) neighbours.push_back(other);
  }
  Notes notes;
  if (!neighbours.empty()) {
    notes.Add(fmt::format(
        "This territory overlaps that of {}. Tests in the overlap go to whoever asks first.",
        ListedInQuotes(neighbours)));
  }
  std::vector<std::size_t> unheld;
  for (std::size_t k = 0; k < held.size(); ++k) {
    if (!held[k] && !design.categories[k].dropped) unheld.push_back(k);
  }
  if (!territories.empty() && !unheld.empty()) {
    notes.Add(fmt::format("No site's territory holds {}.", ListedCategories(design, unheld)));
  }
  return notes;
}

// Each category's further tests in the plan for the whole budget.
std::vector<Count> TestsToCome(const OpenedStudy& study, const Tallies& tallies) {
  const Design& design = study.design();
  if (study.closed()) return std::vector<Count>(tallies.size());
  std::vector<Count> tests = PlannedTotals(design, tallies);
  for (std::size_t k = 0; k < tests.size(); ++k) tests[k] -= tallies[k].Committed();
  return tests;
}

// `message` is a site, or the list of all of them.
void SetResponseRate(const Totals& totals, auto& message) {
  const Tally tally{.counts = {totals.tested},
                    .voids = totals.voids,
                    .collected = totals.collected,
                    .refused = totals.refused,
                    .absent = totals.absent};
  if (const auto rate = tally.ResponseRate()) message.set_response_rate(*rate);
}

void DescribeWork(const store::SiteWork& work, v1::Site& site) {
  site.set_batches(work.batches);
  const Totals& totals = work.totals;
  site.set_tested(totals.tested);
  site.set_voids(totals.voids);
  site.set_pending(work.to_sample + totals.collected);
  site.set_collected(totals.collected);
  SetResponseRate(totals, site);
}

// Every site, in the order of their names.
std::shared_ptr<v1::ListSitesResponse> DescribeSites(Sql& sql, const OpenedStudy& study) {
  const Design& design = study.design();
  const Tallies tallies = store::LoadTallies(sql, study.key, design);
  const std::vector<Count> to_come = TestsToCome(study, tallies);
  const store::Territories territories = store::LoadTerritories(sql, study.key, design);
  std::map<std::string, store::SiteWork> work = store::WorkBySite(sql, study.key);

  const TerritoryIndex index(design);
  std::vector<std::vector<std::size_t>> members;
  for (const auto& [name, territory] : territories) {
    members.push_back(index.Members(territory));
    work.try_emplace(name);
  }
  const std::vector<Count> shares = ShareAmong(members, to_come);

  auto list = std::make_shared<v1::ListSitesResponse>();
  Totals all;
  std::size_t t = 0;  // Both maps are in the order of the names.
  for (const auto& [name, done] : work) {
    v1::Site& site = *list->add_sites();
    site.set_site(name);
    DescribeWork(done, site);
    all += done.totals;
    if (!territories.contains(name)) continue;
    const Territory& territory = territories.at(name);
    *site.mutable_territory() = ToAreas(territory, design);
    site.set_to_come(shares[t++]);
    for (const auto& [k, count] : done.done) {
      if (!territory.Holds(design, k)) site.set_outside(site.outside() + count);
    }
  }
  SetResponseRate(all, *list);
  list->set_to_come_elsewhere(Sum(to_come) - Sum(shares));
  AddNotes(NotesOnHeldBudget(study, tallies, to_come, store::LoadCoverage(sql, study.key, design)),
           *list);
  return list;
}

}  // namespace

v1::SetSiteResponse SetSite(Call& call, const v1::SetSiteRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  CheckName("site", request.site());
  return call.Write(WriteId::Of(request), [&](Sql& sql) {
    const OpenedStudy study = call.ChangeStudy(sql, id);
    const Design& design = study.design();
    const TerritoryIndex index(design);
    const Territory territory =
        TerritoryFrom(request.territory(), design, study.stored->index, index);

    v1::SetSiteResponse reply;
    reply.set_site(request.site());
    *reply.mutable_territory() = ToAreas(territory, design);
    *reply.mutable_previous_territory() =
        ToAreas(store::LoadTerritory(sql, study.key, design, request.site()), design);
    reply.set_category_count(std::ssize(index.Members(territory)));
    if (!territory.empty()) AddNotes(NotesOnUnknownSite(sql, study.key, request.site()), reply);
    store::SaveTerritory(sql, study.key, request.site(), territory);
    AddNotes(NotesOnNeighbours(design, index, store::LoadTerritories(sql, study.key, design),
                               request.site()),
             reply);
    call.Audit(
        sql, request.parent(), request.parent() + "/sites",
        fmt::format("site {}: {} -> {}", request.site(), TerritoryText(reply.previous_territory()),
                    TerritoryText(reply.territory())));
    return reply;
  });
}

v1::ListSitesResponse ListSites(Call& call, const v1::ListSitesRequest& request) {
  const std::string id = ParseStudyName(request.parent());
  const Page page(request, request.parent());
  const std::shared_ptr<const v1::ListSitesResponse> all = call.Read([&](Sql& sql) {
    const store::StudyKey key = call.FindStudy(sql, id);
    return call.shared().sites.Get(id, std::to_string(key.version),
                                   [&] { return DescribeSites(sql, call.WithDesign(sql, key)); });
  });
  // One site may have the empty name, which as a place would start the list again.
  const auto place = [](const v1::Site* site) { return "/" + site->site(); };
  std::vector<const v1::Site*> sites;
  for (const v1::Site& site : all->sites()) {
    if (place(&site) > page.after() && std::ssize(sites) < page.limit()) sites.push_back(&site);
  }
  v1::ListSitesResponse reply;
  reply.set_next_page_token(page.Cut(sites, place));
  for (const v1::Site* site : sites) *reply.add_sites() = *site;
  reply.set_to_come_elsewhere(all->to_come_elsewhere());
  if (all->has_response_rate()) reply.set_response_rate(all->response_rate());
  if (request.page_token().empty()) AddNotes(NotesOf(*all), reply);
  return reply;
}

}  // namespace allot::handlers

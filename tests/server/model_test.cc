// Random fieldwork by teams and a lab, with mistakes, retries and restarts. A simple model says
// what each reply and the books after it must be.
#include "tests/server/model.h"

#include <algorithm>
#include <optional>

#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

using model::kCategories;

const std::array<std::string, 3> outcomes = {"positive", "negative", "void"};
const std::array<std::string, 3> nonresponse = {"refused", "absent", "ineligible"};
const std::array<std::string, 3> sites = {"", "X", "Y"};

std::string NameOf(int category) { return {static_cast<char>('a' + category)}; }

class Player {
 public:
  Player(const StoreKind& store, int seed) : at_(store.create()), draws_(seed) {
    at_.CreateStudy(model_.budget);
    lab_ = at_.NewToken("lab", "role: ROLE_LAB");
  }

  void Step() {
    using Move = void (Player::*)();
    const std::vector<std::pair<Count, Move>> moves = {
        {22, &Player::Collect},    {15, &Player::UploadAtSite}, {17, &Player::UploadAtLab},
        {14, &Player::Next},       {5, &Player::CloseBatch},    {8, &Player::Retract},
        {4, &Player::RaiseBudget}, {3, &Player::SetTerritory},  {1, &Player::CloseAndReopen},
        {9, &Player::Retry},       {2, &Player::Restart}};
    Count roll = draws_.Whole(0, 99);
    const auto move = std::ranges::find_if(moves, [&](auto at) { return (roll -= at.first) < 0; });
    (this->*move->second)();
    ExpectSameStatus();
    ExpectSameBatches();
    ExpectSameSites();
  }

  std::vector<std::string> Problems() { return at_.Problems(); }

 private:
  struct Sent {
    std::string method;
    std::string id;
    std::string request;
    Credentials caller;
    std::string reply;
  };

  std::shared_ptr<const Message> Send(const Sent& sent) {
    const std::string text = fmt::format("request_id: '{}' {}", sent.id, sent.request);
    if (sent.method != "UploadResults") return at_.Run(sent.method, text, sent.caller);
    return std::make_shared<v1::Upload>(at_.Upload(text, sent.caller));
  }

  // Sends a write that the model expects to fail with `failure`, or else returns its reply. A
  // write that fails does not use up its id.
  template <typename Reply>
  std::optional<Reply> Write(const std::string& method, const std::string& request,
                             std::optional<Reason> failure = std::nullopt,
                             const Credentials& caller = kLocal) {
    Sent sent{method, std::to_string(history_.size()), request, caller};
    if (failure) {
      EXPECT_THAT([&] { Send(sent); }, Fails(*failure)) << request;
      return std::nullopt;
    }
    const auto reply = dynamic_cast<const Reply&>(*Send(sent));
    sent.reply = reply.DebugString();
    history_.push_back(sent);
    return reply;
  }

  // A few of the people whom `site` may meet, by id.
  std::map<std::string, model::Person> SomePeople(int site) {
    std::map<std::string, model::Person> people;
    for (Count i = draws_.Whole(1, 5); i > 0; --i) {
      const int number = static_cast<int>(draws_.Whole(10, 59));
      people[fmt::format("s{}-{}", site, number)] = {number % kCategories, sites[site]};
    }
    return people;
  }

  int AnySite() { return static_cast<int>(draws_.Whole(0, 2)); }

  // Sends an upload that turns the model into `after`, and now and then takes it back at once.
  void Post(const std::string& method, const std::string& request, const Credentials& caller,
            const model::Study& after, const model::Figures& figures, bool restores) {
    const auto failure = figures.conflict ? std::optional(Reason::kResultConflict) : std::nullopt;
    const auto reply = Write<v1::Upload>(method, request, failure, caller);
    if (!reply) return;
    const Count added = reply->added() + reply->collected() + reply->refused() + reply->absent() +
                        reply->ineligible();
    EXPECT_EQ((std::array{added, reply->known(), reply->corrected(), reply->skipped()}),
              (std::array{figures.added, figures.known, figures.amended, figures.skipped}))
        << request;
    if (!restores && draws_.Chance(0.15)) {
      Write<v1::Upload>("RetractResults",
                        fmt::format("{} upload: '{}'", Harness::kParent, reply->name()), {},
                        caller);
    } else {
      model_ = after;
    }
  }

  // Whether any of them was retracted. Undoing a restoration does not retract it again.
  bool AnyRetracted(const std::map<std::string, model::Person>& rows) const {
    return std::ranges::any_of(rows, [&](const auto& row) {
      const auto known = model_.people.find(row.first);
      return known != model_.people.end() &&
             (known->second.result_retracted || known->second.collection_retracted);
    });
  }

  void Collect() {
    const int site = static_cast<int>(draws_.Whole(1, 2));
    const bool amend = draws_.Chance(0.25);
    auto rows = SomePeople(site);
    std::string request =
        fmt::format("{} site: '{}' amend: {}", Harness::kParent, sites[site], amend);
    for (auto& [id, row] : rows) {
      row.status = draws_.Chance(0.75) ? "collected" : nonresponse[draws_.Whole(0, 2)];
      request += Visit(id, NameOf(row.category), row.status);
    }
    model::Study after = model_;
    model::Figures figures;
    for (const bool sampled : {true, false}) {
      for (const auto& [id, row] : rows) {
        if ((row.status == "collected") == sampled) after.Collect(id, row, amend, figures);
      }
    }
    Post("CollectSamples", request, kLocal, after, figures, amend && AnyRetracted(rows));
  }

  void Upload(bool lab) {
    const int site = AnySite();
    const bool amend = draws_.Chance(0.25);
    const bool id_only = draws_.Chance(lab ? 0.7 : 0.1);
    auto rows = SomePeople(site);
    std::string request =
        fmt::format("site: '{}' amend: {} skip_unplaced: true", lab ? "" : sites[site], amend);
    model::Study after = model_;
    model::Figures figures;
    for (auto& [id, row] : rows) {
      row.outcome = outcomes[draws_.Chance(0.8) ? 1 : draws_.Whole(0, 2)];
      row.sent_by_lab = lab;
      if (lab) row.site.clear();
      request += Sample(id, id_only ? "" : NameOf(row.category), row.outcome);
      after.Test(id, row, id_only, amend, figures);
    }
    Post("UploadResults", request, lab ? lab_ : kLocal, after, figures,
         amend && AnyRetracted(rows));
  }

  void UploadAtSite() { Upload(false); }
  void UploadAtLab() { Upload(true); }

  void Next() {
    const Count size = draws_.Whole(1, 20);
    const Count left = std::max<Count>(model_.budget - model_.Used(), 0);
    const std::string& site = sites[AnySite()];
    const auto reply = Write<v1::Batch>(
        "CreateBatch",
        fmt::format("{} size: {} site: '{}' fill: true", Harness::kParent, size, site),
        left == 0 ? std::optional(Reason::kNothingFits) : std::nullopt);
    if (!reply) return;
    model::Batch batch{site};
    const std::set<int>& territory = model_.territories[site];
    for (int k = 0; k < kCategories; ++k) {
      batch.tests[k] = reply->categories(k).tests();
      EXPECT_TRUE(batch.tests[k] == 0 || territory.empty() || territory.contains(k));
    }
    EXPECT_EQ(Sum(batch.tests), std::min(size, left));
    model_.batches.push_back(batch);
    EXPECT_EQ(reply->name(), BatchName("s", std::ssize(model_.batches)));
  }

  void CloseBatch() {
    const Count b = draws_.Whole(0, std::ssize(model_.batches));
    const auto reply = Write<v1::Batch>(
        "CloseBatch", fmt::format("name: '{}'", BatchName("s", b + 1)),
        b == std::ssize(model_.batches) ? std::optional(Reason::kNotFound) : std::nullopt);
    if (reply) model_.batches[b].open = false;
  }

  void Retract() {
    const std::string id = SomePeople(AnySite()).begin()->first;
    const auto person = model_.people.find(id);
    if (person == model_.people.end() || person->second.State().empty()) return;
    const auto reply =
        Write<v1::Upload>("RetractResults", fmt::format("{} ids: '{}'", Harness::kParent, id));
    const bool tested = !person->second.outcome.empty();
    EXPECT_EQ(std::pair(reply.value().retracted(), reply.value().withdrawn()),
              std::pair(Count{tested}, Count{!tested}));
    model_.Retract(id);
  }

  void RaiseBudget() {
    model_.budget += draws_.Whole(0, 30);
    const auto reply = Write<v1::Study>(
        "UpdateStudy", fmt::format("study {{ name: 'studies/s' budget: {} }}", model_.budget));
    EXPECT_EQ(reply.value().budget(), model_.budget);
  }

  void SetTerritory() {
    const std::string& site = sites[draws_.Whole(1, 2)];
    std::string request = fmt::format("{} site: '{}'", Harness::kParent, site);
    model_.territories[site].clear();
    for (int k = 0; k < kCategories; ++k) {
      if (draws_.Chance(0.5)) continue;
      model_.territories[site].insert(k);
      request += fmt::format(" territory {{ category: '{}' }}", NameOf(k));
    }
    Write<v1::SetSiteResponse>("SetSite", request);
  }

  void CloseAndReopen() {
    Write<v1::Study>("CloseStudy", "name: 'studies/s'");
    for (model::Batch& batch : model_.batches) batch.open = false;
    ExpectSameStatus();
    Write<v1::Upload>("UploadResults", Sample("late", "a", "void"), Reason::kStudyClosed);
    Write<v1::Study>("ReopenStudy", "name: 'studies/s'");
  }

  void Retry() {
    if (history_.empty()) return;
    const auto any = [&] { return history_[draws_.Whole(0, std::ssize(history_) - 1)]; };
    const Sent first = any();
    EXPECT_EQ(Send(first)->DebugString(), first.reply);
    Sent other = any();
    other.id = first.id;
    if (other.request == first.request || other.caller.secret != first.caller.secret) return;
    EXPECT_THAT([&] { Send(other); }, Fails(Reason::kRequestIdReused));
  }

  void Restart() { at_.Restart(); }

  // Those sampled, over those plus the refused and the absent.
  template <typename Reply, typename Test>
  void ExpectResponseRate(const Reply& reply, Test test) const {
    const auto among = [&](std::vector<std::string> states) {
      return static_cast<double>(model_.CountIf([&](const model::Person& person) {
        return test(person) && std::ranges::count(states, person.State()) > 0;
      }));
    };
    const double sampled = among({"positive", "negative", "void", "collected"});
    const double approached = sampled + among({"refused", "absent"});
    ASSERT_EQ(reply.has_response_rate(), approached > 0);
    if (approached == 0) return;
    EXPECT_DOUBLE_EQ(reply.response_rate(), sampled / approached);
  }

  void ExpectSameStatus() {
    const v1::StudyStatus status = at_.Status();
    EXPECT_EQ(status.version(), 1 + std::ssize(history_));
    for (int k = 0; k < kCategories; ++k) {
      const v1::CategoryStatus& is = status.categories(k);
      const Count at_lab = model_.In(k, "collected");
      EXPECT_EQ((std::array{is.outcomes(0).count(), is.outcomes(1).count(), is.voids(),
                            is.collected(), is.pending()}),
                (std::array{model_.In(k, "positive"), model_.In(k, "negative"),
                            model_.In(k, "void"), at_lab, at_lab + model_.ToSample(k)}));
      ExpectResponseRate(is, [&](const model::Person& person) { return person.category == k; });
    }
    const v1::OverallStatus& all = status.overall();
    ExpectResponseRate(all, [](const model::Person&) { return true; });
    const Count used = all.tested() + all.voids() + all.pending();
    EXPECT_EQ(used, model_.Used());
    EXPECT_EQ(used + status.budget_left(), std::max(model_.budget, used));
  }

  void ExpectSameBatches() {
    const auto list =
        at_.Get<v1::ListBatchesResponse>("ListBatches", "parent: 'studies/s' page_size: 1000");
    ASSERT_EQ(list.batches_size(), std::ssize(model_.batches));
    for (int b = 0; b < list.batches_size(); ++b) {
      std::array<Count, 4> expected{};  // Returned, at the lab, non-response, pending.
      for (const auto& [id, person] : model_.people) {
        if (person.batch != b || person.State().empty()) continue;
        ++expected[!person.outcome.empty() ? 0 : person.status == "collected" ? 1 : 2];
      }
      expected[3] = expected[1];
      for (int k = 0; k < kCategories; ++k) expected[3] += model_.ToSample(b, k);
      const v1::Batch& is = list.batches(b);
      EXPECT_EQ((std::array{is.returned(), is.collected(), is.nonresponse(), is.pending()}),
                expected)
          << is.name();
    }
  }

  void ExpectSameSites() {
    Count used = 0;
    const auto list = at_.Get<v1::ListSitesResponse>("ListSites", Harness::kParent);
    for (const v1::Site& site : list.sites()) {
      const auto its = [&](const model::Person& at) { return model_.SiteOf(at) == site.site(); };
      const auto in = [&](const std::string& state) {
        return model_.CountIf(
            [&](const model::Person& at) { return its(at) && at.State() == state; });
      };
      EXPECT_EQ((std::array{site.tested(), site.voids(), site.collected()}),
                (std::array{in("positive") + in("negative"), in("void"), in("collected")}));
      ExpectResponseRate(site, its);
      used += site.tested() + site.voids() + site.pending();
    }
    EXPECT_EQ(used, model_.Used());
    ExpectResponseRate(list, [](const model::Person&) { return true; });
  }

  Harness at_;
  Draws draws_;
  model::Study model_;
  Credentials lab_;
  std::vector<Sent> history_;
};

using RandomOperations = testing::TestWithParam<StoreKind>;

TEST_P(RandomOperations, GetTheRepliesOfASimpleModel) {
  for (int seed = 0; seed < 4; ++seed) {
    Player player(GetParam(), seed);
    for (int step = 0; step < 300; ++step) {
      SCOPED_TRACE(fmt::format("seed {}, step {}", seed, step));
      player.Step();
      if (HasFailure()) return;
    }
    EXPECT_THAT(player.Problems(), testing::IsEmpty());
  }
}

// The batches are issued first, since a batch depends on what has come in before it.
TEST_P(RandomOperations, TheOrderOfCollectionsAndResultsChangesNoEstimate) {
  Draws draws(11);
  std::vector<std::pair<bool, std::string>> parts;  // Whether it is the lab's, and its rows.
  for (int part = 0; part < 8; ++part) {
    std::string visits = fmt::format("site: '{}'", sites[1 + part % 2]);
    std::string results;
    for (int i = 0; i < 12; ++i) {
      const std::string id = fmt::format("P{}-{}", part, i);
      const std::string category = NameOf(static_cast<int>(draws.Whole(0, 2)));
      const bool sampled = draws.Chance(0.75);
      visits += Visit(id, category, sampled ? "collected" : nonresponse[draws.Whole(0, 2)]);
      if (sampled && draws.Chance(0.9))
        results += Sample(id, category, outcomes[draws.Whole(0, 2)]);
    }
    parts.insert(parts.end(), {{false, visits}, {true, results}});
  }
  const auto play = [&] {
    Harness at(GetParam().create());
    at.CreateStudy();
    const Credentials lab = at.NewToken("lab", "role: ROLE_LAB");
    for (const char* site : {"X", "Y", "X", "Y"}) at.Next(fmt::format("site: '{}' size: 90", site));
    for (const auto& [from_lab, rows] : parts) from_lab ? at.Upload(rows, lab) : at.Collect(rows);
    EXPECT_THAT(at.Problems(), testing::IsEmpty());
    return at.Status().DebugString() + at.Run("ListSites", Harness::kParent)->DebugString();
  };
  const std::string collected_first = play();
  for (int order = 0; order < 3; ++order) {
    std::ranges::shuffle(parts, draws.engine());
    EXPECT_EQ(play(), collected_first);
  }
}

INSTANTIATE_TEST_SUITE_P(, RandomOperations, EveryStore());

}  // namespace
}  // namespace allot

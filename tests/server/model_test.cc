// Random operations, with retries, conflicts and restarts. A simple model says what each reply and
// the state after it must be.
#include <map>
#include <optional>

#include "tests/server/harness.h"
#include "tests/support/errors.h"
#include "tests/support/random.h"

namespace allot {
namespace {

constexpr int kCategories = 3;
const std::array<std::string, 3> outcomes = {"positive", "negative", "void"};
const std::array<std::string, 3> sites = {"", "X", "Y"};

std::string NameOf(int category) { return {static_cast<char>('a' + category)}; }

struct ModelSample {
  int category;
  int outcome;
  int batch = -1;
  bool retracted = false;
};

struct ModelBatch {
  std::string site;
  std::array<Count, kCategories> owed;
  bool open = true;
};

struct Model {
  Count budget = 150;
  std::map<std::string, ModelSample> samples;
  std::vector<ModelBatch> batches;

  Count Results(int category, int outcome) const {
    return std::ranges::count_if(samples, [&](const auto& item) {
      const ModelSample& sample = item.second;
      return !sample.retracted && sample.category == category && sample.outcome == outcome;
    });
  }

  Count Pending(int category) const {
    Count pending = 0;
    for (const ModelBatch& batch : batches) pending += batch.open ? batch.owed[category] : 0;
    return pending;
  }

  Count Left() const {
    Count left = budget;
    for (int k = 0; k < kCategories; ++k) {
      left -= Results(k, 0) + Results(k, 1) + Results(k, 2) + Pending(k);
    }
    return std::max<Count>(left, 0);
  }

  int Settle(const std::string& site, int category) {
    for (const std::string& wanted : {site, std::string()}) {
      for (int b = 0; b < std::ssize(batches); ++b) {
        if (!batches[b].open || batches[b].site != wanted || batches[b].owed[category] == 0)
          continue;
        --batches[b].owed[category];
        return b;
      }
    }
    return -1;
  }
};

class Player {
 public:
  Player(const StoreKind& store, int seed) : at_(store.create()), draws_(seed) {
    at_.CreateStudy(model_.budget);
  }

  void Step() {
    const Count roll = draws_.Whole(0, 99);
    if (roll < 40) {
      Upload();
    } else if (roll < 60) {
      Next();
    } else if (roll < 68) {
      CloseBatch();
    } else if (roll < 78) {
      Retract();
    } else if (roll < 82) {
      RaiseBudget();
    } else if (roll < 97) {
      Retry();
    } else {
      at_.Restart();
    }
    ExpectSameState();
  }

  std::vector<std::string> Problems() { return at_.Problems(); }

 private:
  struct Sent {
    std::string method;
    std::string id;
    std::string request;
    std::string reply;
  };

  std::shared_ptr<const Message> Send(const Sent& sent) {
    const std::string text = fmt::format("request_id: '{}' {}", sent.id, sent.request);
    if (sent.method == "UploadResults") return std::make_shared<v1::Upload>(at_.Upload(text));
    return at_.Run(sent.method, text);
  }

  // Sends a write that the model expects to fail with `failure`, or else returns its reply. A
  // write that fails does not use up its id.
  template <typename Reply>
  std::optional<Reply> Write(const std::string& method, const std::string& request,
                             std::optional<Reason> failure = std::nullopt) {
    Sent sent{method, std::to_string(history_.size()), request};
    if (failure) {
      EXPECT_THAT([&] { Send(sent); }, Fails(*failure)) << request;
      return std::nullopt;
    }
    const auto reply = dynamic_cast<const Reply&>(*Send(sent));
    sent.reply = reply.DebugString();
    history_.push_back(sent);
    return reply;
  }

  void Upload() {
    const int site = static_cast<int>(draws_.Whole(0, 2));
    const bool amend = draws_.Chance(0.3);
    std::map<std::string, ModelSample> rows;
    for (Count i = draws_.Whole(1, 6); i > 0; --i) {
      const int number = static_cast<int>(draws_.Whole(10, 69));
      rows[fmt::format("s{}-{}", site, number)] = {
          number % kCategories, draws_.Chance(0.8) ? 1 : static_cast<int>(draws_.Whole(0, 2))};
    }
    std::string request = fmt::format("site: '{}' amend: {}", sites[site], amend);
    Model after = model_;
    std::array<Count, 3> figures{};  // Added, known, corrected.
    std::optional<Reason> failure;
    for (auto& [id, row] : rows) {
      request += Sample(id, NameOf(row.category), outcomes[row.outcome]);
      const auto stored = after.samples.find(id);
      const bool is_new = stored == after.samples.end();
      const bool known =
          !is_new && !stored->second.retracted && stored->second.outcome == row.outcome;
      if (!is_new && !known && !amend) failure = Reason::kResultConflict;
      if (is_new || stored->second.retracted) {
        row.batch = after.Settle(sites[site], row.category);
        after.samples[id] = row;
        ++figures[0];
      } else {
        stored->second.outcome = row.outcome;
        ++figures[known ? 1 : 2];
      }
    }
    if (const auto reply = Write<v1::Upload>("UploadResults", request, failure)) {
      EXPECT_EQ((std::array{reply->added(), reply->known(), reply->corrected()}), figures);
      model_ = after;
    }
  }

  void Next() {
    const Count size = draws_.Whole(1, 20);
    const std::string& site = sites[draws_.Whole(0, 2)];
    const auto reply = Write<v1::Batch>(
        "CreateBatch", fmt::format("{} size: {} site: '{}'", Harness::kParent, size, site),
        model_.Left() == 0 ? std::optional(Reason::kNothingFits) : std::nullopt);
    if (!reply) return;
    ModelBatch batch{site};
    for (int k = 0; k < kCategories; ++k) batch.owed[k] = reply->categories(k).tests();
    EXPECT_EQ(Sum(batch.owed), std::min(size, model_.Left()));
    model_.batches.push_back(batch);
    EXPECT_EQ(reply->name(), BatchName("s", std::ssize(model_.batches)));
  }

  void CloseBatch() {
    const Count b = draws_.Whole(0, std::ssize(model_.batches));
    const auto reply = Write<v1::Batch>(
        "CloseBatch", fmt::format("name: '{}'", BatchName("s", b + 1)),
        b == std::ssize(model_.batches) ? std::optional(Reason::kNotFound) : std::nullopt);
    if (!reply) return;
    EXPECT_EQ(reply->size() - reply->returned(), Sum(model_.batches[b].owed));
    model_.batches[b].open = false;
  }

  void Retract() {
    const std::string id = fmt::format("s{}-{}", draws_.Whole(0, 2), draws_.Whole(10, 69));
    const auto reply = Write<v1::Upload>(
        "RetractResults", fmt::format("{} ids: '{}'", Harness::kParent, id),
        model_.samples.contains(id) ? std::nullopt : std::optional(Reason::kNotFound));
    if (!reply) return;
    ModelSample& sample = model_.samples[id];
    EXPECT_EQ(reply->retracted(), sample.retracted ? 0 : 1);
    if (!sample.retracted && sample.batch >= 0)
      ++model_.batches[sample.batch].owed[sample.category];
    sample.retracted = true;
  }

  void RaiseBudget() {
    model_.budget += draws_.Whole(0, 30);
    const auto reply = Write<v1::Study>(
        "UpdateStudy", fmt::format("study {{ name: 'studies/s' budget: {} }}", model_.budget));
    EXPECT_EQ(reply.value().budget(), model_.budget);
  }

  void Retry() {
    if (history_.empty()) return;
    const auto any = [&] { return history_[draws_.Whole(0, std::ssize(history_) - 1)]; };
    const Sent first = any();
    EXPECT_EQ(Send(first)->DebugString(), first.reply);
    Sent other = any();
    other.id = first.id;
    if (other.request == first.request) return;
    EXPECT_THAT([&] { Send(other); }, Fails(Reason::kRequestIdReused));
  }

  void ExpectSameState() {
    const v1::StudyStatus status = at_.Status();
    EXPECT_EQ(status.version(), 1 + std::ssize(history_));
    EXPECT_EQ(status.budget_left(), model_.Left());
    for (int k = 0; k < kCategories; ++k) {
      const v1::CategoryStatus& is = status.categories(k);
      EXPECT_EQ(
          (std::array{is.outcomes(0).count(), is.outcomes(1).count(), is.voids(), is.pending()}),
          (std::array{model_.Results(k, 0), model_.Results(k, 1), model_.Results(k, 2),
                      model_.Pending(k)}));
    }
  }

  Harness at_;
  Draws draws_;
  Model model_;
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

INSTANTIATE_TEST_SUITE_P(, RandomOperations, EveryStore());

}  // namespace
}  // namespace allot

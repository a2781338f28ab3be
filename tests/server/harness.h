// The service on a real database, called as an edge calls it.
#pragma once

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <string>

#include "common/convert/names.h"
#include "server/service/service.h"
#include "tests/server/stores.h"

namespace allot {

// Reads a request from protobuf's text format.
inline RequestReader TextReader(const std::string& text) {
  return [text](Message& request) {
    if (!google::protobuf::TextFormat::ParseFromString(text, &request)) {
      throw std::logic_error("bad text: " + text);
    }
  };
}

inline const Credentials kLocal{.local = true};

class Harness {
 public:
  explicit Harness(Opener open, ServiceOptions options = {})
      : open_(std::move(open)), options_(options) {
    options_.log_format = LogFormat::kNone;
    Restart();
  }

  void Restart() {
    service_.reset();
    database_.reset();
    database_ = open_();
    service_ = std::make_unique<Service>(*database_, options_);
  }

  Service& service() { return *service_; }
  Database& database() { return *database_; }

  // Runs the unary RPC `method` on a request in text format.
  std::shared_ptr<const Message> Run(const std::string& method, const std::string& request,
                                     const Credentials& caller = kLocal) {
    return service_->Run(*ServiceDescriptor().FindMethodByName(method), caller,
                         TextReader(request));
  }

  template <typename Reply>
  Reply Get(const std::string& method, const std::string& request,
            const Credentials& caller = kLocal) {
    return dynamic_cast<const Reply&>(*Run(method, request, caller));
  }

  // The functions below are about the study "s".

  // Its categories are a, b and c.
  void CreateStudy(Count budget = 1000, const std::string& id = "s") {
    Run("CreateStudy", fmt::format(R"(study_id: "{}" study {{ budget: {} bound: BOUND_PAPER
                                        categories {{ category: "a" population: 5e6 }}
                                        categories {{ category: "b" population: 3e6 }}
                                        categories {{ category: "c" population: 2e6 }} }})",
                                   id, budget));
  }

  v1::Upload Upload(const std::string& request, const Credentials& caller = kLocal) {
    const auto upload = service_->Upload(caller, {[](const Error&) {}});
    upload->Add(TextReader(kParent + request));
    return upload->Store();
  }

  v1::Frame Frame(const std::string& request, const Credentials& caller = kLocal) {
    const auto upload = service_->UploadFrame(caller, {[](const Error&) {}});
    upload->Add(TextReader(kParent + request));
    return upload->Store();
  }

  v1::Upload Collect(const std::string& request, const Credentials& caller = kLocal) {
    return Get<v1::Upload>("CollectSamples", kParent + request, caller);
  }

  v1::Upload Retract(const std::string& request, const Credentials& caller = kLocal) {
    return Get<v1::Upload>("RetractResults", kParent + request, caller);
  }

  v1::Batch Next(const std::string& request, const Credentials& caller = kLocal) {
    return Get<v1::Batch>("CreateBatch", kParent + request, caller);
  }

  v1::StudyStatus Status() {
    return Get<v1::StudyStatus>("GetStudyStatus", "name: 'studies/s/status'");
  }

  std::vector<std::string> Problems() {
    const auto report = Get<v1::VerifyStudyResponse>("VerifyStudy", "name: 'studies/s'");
    return {report.problems().begin(), report.problems().end()};
  }

  Credentials NewToken(const std::string& id, const std::string& token) {
    return {Get<v1::Token>("CreateToken", fmt::format("token_id: '{}' token {{ {} }}", id, token))
                .secret()};
  }

  static constexpr const char* kParent = "parent: 'studies/s' ";

 private:
  Opener open_;
  ServiceOptions options_;
  std::unique_ptr<Database> database_;
  std::unique_ptr<Service> service_;
};

// Results and collections in text format. `more` adds fields.
inline std::string Sample(const std::string& id, const std::string& category,
                          const std::string& outcome, const std::string& more = "") {
  return fmt::format(" results {{ id: '{}' category: '{}' outcome: '{}' {} }} ", id, category,
                     outcome, more);
}

inline std::string Visit(const std::string& id, const std::string& category,
                         std::string status = "collected", const std::string& more = "") {
  std::ranges::transform(status, status.begin(), [](unsigned char c) { return std::toupper(c); });
  return fmt::format(" collections {{ id: '{}' category: '{}' status: STATUS_{} {} }} ", id,
                     category, status, more);
}

inline std::string Counts(const std::string& category, Count positive, Count negative,
                          const std::string& more = "") {
  return fmt::format(
      " results {{ count: {1} category: '{0}' outcome: 'positive' {3} }}"
      " results {{ count: {2} category: '{0}' outcome: 'negative' {3} }} ",
      category, positive, negative, more);
}

// A test on every store, with the study "s" created. It must verify at the end.
class ServiceTest : public testing::TestWithParam<StoreKind> {
 protected:
  ServiceTest() { at_.CreateStudy(); }
  void TearDown() override { EXPECT_EQ(at_.Problems(), std::vector<std::string>()); }

  Harness at_{GetParam().create()};
};

}  // namespace allot

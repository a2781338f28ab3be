#include "allot/service/service.h"

#include <filesystem>
#include <fstream>
#include <optional>
#include <utility>

#include "allot/service/methods.h"
#include "allot/service/monitor.h"
#include "allot/service/uploads.h"
#include "allot/wire/names.h"

namespace allot {

struct Service::Parts {
  Parts(Database& database, const ServiceOptions& options)
      : shared{database, [this](const std::string& study) { streams.Changed(study); }},
        gate(database, options),
        monitor(database, options.log_format),
        streams(shared, gate, options) {}

  Shared shared;
  Gate gate;
  Monitor monitor;
  Streams streams;
  std::mutex backup_mutex;
};

// One request, from the check of its caller to its line in the log.
class Service::Visit {
 public:
  Visit(Parts& parts, const std::string& method, const Credentials& credentials)
      : parts_(parts), credentials_(credentials), record_{method, credentials.peer} {}

  ~Visit() {
    if (stream_ != nullptr) parts_.streams.Close(stream_);
    parts_.monitor.Record(record_);
  }

  // Runs a step of the request. Whatever it throws is noted, and leaves as an Error.
  template <typename Step>
  auto Guard(Step step) {
    try {
      return step();
    } catch (const Error& error) {
      Failed(error.reason());
      if (error.reason() == Reason::kInternal || error.reason() == Reason::kDamaged) {
        parts_.monitor.Say(error.what());
      }
      throw;
    } catch (const std::exception& error) {
      Failed(Reason::kInternal);
      parts_.monitor.Say(error.what());
      Fail(Reason::kInternal, "the server failed, and stored nothing. Its log has the cause.");
    }
  }

  void Failed(Reason reason) { record_.failure = record_.failure.value_or(reason); }

  Call& Admit(v1::Role role) {
    v1::Token caller = parts_.gate.Identify(credentials_);
    record_.caller = LastPart(caller.name());
    parts_.gate.Admit(caller);
    CheckRole(caller, role);
    return call_.emplace(parts_.shared, std::move(caller), record_.method);
  }

  Call& Admit() { return Admit(MethodNamed(record_.method).role); }

  // A long request asks again as it goes, in case its token has been revoked.
  void Readmit() const { parts_.gate.Identify(credentials_); }

  // Reads the request, and checks that the caller may touch its study.
  void Read(const RequestReader& read, Message& request) {
    read(request);
    request.DiscardUnknownFields();
    record_.study = StudyOf(request);
    if (!record_.study.empty()) CheckScope(call_->caller(), record_.study);
  }

  void OpenStream(Listener listener, const std::string& watched = "", store::Version version = 0) {
    auto stream = std::make_shared<Streams::Stream>();
    stream->credentials = credentials_;
    stream->caller = call_->caller();
    stream->listener = std::move(listener);
    stream->watched = watched;
    stream->version = version;
    parts_.streams.Open(stream);
    stream_ = std::move(stream);
  }

  void Heard(std::size_t rows) { parts_.streams.Heard(*stream_, rows); }

  Call& call() { return *call_; }

 private:
  Parts& parts_;
  const Credentials credentials_;
  RequestRecord record_;
  std::optional<Call> call_;
  std::shared_ptr<Streams::Stream> stream_;
};

class Service::WatchVisit final : public OpenStream {
 public:
  WatchVisit(Parts& parts, const Credentials& credentials, const RequestReader& read,
             Listener listener)
      : visit_(parts, "WatchAllocation", credentials) {
    visit_.Guard([&] {
      visit_.Admit();
      v1::WatchAllocationRequest request;
      visit_.Read(read, request);
      visit_.OpenStream(std::move(listener), ParseAllocationName(request.name()),
                        request.known_version());
    });
  }

  void Failed(Reason reason) override { visit_.Failed(reason); }

 private:
  Visit visit_;
};

class Service::UploadVisit final : public OpenUpload {
 public:
  UploadVisit(Parts& parts, const Credentials& credentials, Listener listener)
      : visit_(parts, "UploadResults", credentials) {
    visit_.Guard([&] {
      visit_.Admit();
      visit_.OpenStream(std::move(listener));
    });
  }

  bool Add(const RequestReader& read) override {
    return visit_.Guard([&] {
      v1::UploadResultsRequest message;
      if (handler_) {
        visit_.Readmit();
        read(message);
      } else {
        visit_.Read(read, message);
        handler_.emplace(visit_.call(), message);
      }
      handler_->Add(message);
      visit_.Heard(handler_->rows());
      return message.last();
    });
  }

  v1::Upload Store() override {
    return visit_.Guard([&] {
      visit_.Readmit();
      return handler_.value().Store();
    });
  }

  void Failed(Reason reason) override { visit_.Failed(reason); }

 private:
  Visit visit_;
  std::optional<UploadHandler> handler_;
};

const google::protobuf::ServiceDescriptor& ServiceDescriptor() {
  return *v1::GetStudyRequest::descriptor()->file()->service(0);
}

Service::Service(Database& database, const ServiceOptions& options)
    : parts_(std::make_unique<Parts>(database, options)) {}

Service::~Service() = default;

std::shared_ptr<const Message> Service::Run(const google::protobuf::MethodDescriptor& method,
                                            const Credentials& credentials,
                                            const RequestReader& read) {
  Visit visit(*parts_, method.name(), credentials);
  return visit.Guard([&] {
    Call& call = visit.Admit();
    const std::unique_ptr<Message> request(google::protobuf::MessageFactory::generated_factory()
                                               ->GetPrototype(method.input_type())
                                               ->New());
    visit.Read(read, *request);
    return MethodNamed(method.name()).run(call, *request);
  });
}

std::unique_ptr<OpenUpload> Service::Upload(const Credentials& credentials, Listener listener) {
  return std::make_unique<UploadVisit>(*parts_, credentials, std::move(listener));
}

std::unique_ptr<OpenStream> Service::Watch(const Credentials& credentials,
                                           const RequestReader& read, Listener listener) {
  return std::make_unique<WatchVisit>(*parts_, credentials, read, std::move(listener));
}

void Service::Backup(const Credentials& credentials,
                     const std::function<bool(const v1::BackupChunk&)>& send) {
  Visit visit(*parts_, "DownloadBackup", credentials);
  visit.Guard([&] {
    CheckScope(visit.Admit().caller(), "");  // A backup holds every study.
    const std::unique_lock lock(parts_->backup_mutex, std::try_to_lock);
    if (!lock) Fail(Reason::kBusy, "the limit is one backup at a time. Try again shortly.");
    const std::filesystem::path path = parts_->shared.database.Copy();
    std::ifstream copy(path, std::ios::binary);
    v1::BackupChunk chunk;
    chunk.set_size(static_cast<std::int64_t>(std::filesystem::file_size(path)));
    std::filesystem::remove(path);  // The open file lives on, and leaves nothing behind.
    std::string buffer(std::size_t{1} << 20, '\0');
    while (copy.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
      visit.Readmit();
      chunk.set_data(buffer.data(), copy.gcount());
      if (!send(chunk)) Fail(Reason::kUnavailable, "the caller went away.");
    }
  });
}

std::string Service::Metrics(const Credentials& credentials) {
  Visit visit(*parts_, "Metrics", credentials);
  return visit.Guard([&] {
    CheckScope(visit.Admit(v1::ROLE_VIEWER).caller(), "");
    return parts_->monitor.Metrics(parts_->streams.watchers(), parts_->streams.uploads());
  });
}

bool Service::Healthy() { return parts_->monitor.Healthy(); }

void Service::Say(const std::string& text) { parts_->monitor.Say(text); }

void Service::Stop() { parts_->streams.Stop(); }

}  // namespace allot

#include "server/service/service.h"

#include <filesystem>
#include <fstream>
#include <optional>
#include <utility>

#include "common/convert/names.h"
#include "server/handlers/frames.h"
#include "server/handlers/uploads.h"
#include "server/service/methods.h"
#include "server/service/monitor.h"

namespace allot {

struct Service::Parts {
  Parts(Database& database, const ServiceOptions& options)
      : shared{database, [this](const std::string& study) { Changed(study); }},
        authenticator(database, options),
        monitor(options.log_format),
        health(database, [this](const std::string& text) { monitor.Say(text); }),
        streams(shared, authenticator, options) {}

  void Changed(const std::string& study) {
    if (study.empty()) authenticator.Doubt();
    streams.Changed(study);
  }

  Shared shared;
  Authenticator authenticator;
  Monitor monitor;
  Health health;
  Streams streams;
  std::mutex backup_mutex;
};

// One request, from the check of its caller to its line in the log.
class Service::RequestScope {
 public:
  RequestScope(Parts& parts, const std::string& method, const Credentials& credentials)
      : parts_(parts), credentials_(credentials), record_{method, credentials.peer} {}

  ~RequestScope() {
    if (stream_ != nullptr) parts_.streams.Close(stream_);
    parts_.monitor.Record(record_);
  }

  // Runs a step of the request. Whatever it throws is noted, and leaves as an Error.
  template <typename Step>
  auto Guard(Step step) {
    try {
      return step();
    } catch (const DatabaseAway& error) {
      Failed(error.reason());
      parts_.monitor.Say(error.cause());
      parts_.health.Doubt();
      throw;
    } catch (const Error& error) {
      Failed(error.reason());
      const bool ours = error.reason() == Reason::kInternal || error.reason() == Reason::kDamaged;
      if (ours) parts_.monitor.Say(error.what());
      if (ours || error.reason() == Reason::kDiskFull || error.reason() == Reason::kUnavailable) {
        parts_.health.Doubt();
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
    v1::Token caller = parts_.authenticator.Identify(credentials_);
    record_.caller = LastPart(caller.name());
    if (!credentials_.counted) parts_.authenticator.Admit(caller);
    CheckRole(caller, role);
    return call_.emplace(parts_.shared, std::move(caller), record_.method);
  }

  Call& Admit() { return Admit(MethodNamed(record_.method).role); }

  // A long request asks again as it goes, in case its token has been revoked.
  void Readmit() const { parts_.authenticator.Identify(credentials_); }

  // Reads the request, and checks that the caller may touch its study.
  void Read(const RequestReader& read, Message& request) {
    read(request);
    request.DiscardUnknownFields();
    record_.study = StudyOf(request);
    if (!record_.study.empty()) CheckScope(call_->caller(), record_.study);
    call_->set_study(record_.study);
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

class Service::WatchScope final : public OpenStream {
 public:
  WatchScope(Parts& parts, const Credentials& credentials, const RequestReader& read,
             Listener listener)
      : scope_(parts, "WatchAllocation", credentials) {
    scope_.Guard([&] {
      scope_.Admit();
      v1::WatchAllocationRequest request;
      scope_.Read(read, request);
      scope_.OpenStream(std::move(listener), ParseAllocationName(request.name()),
                        request.known_version());
    });
  }

  void Failed(Reason reason) override { scope_.Failed(reason); }

 private:
  RequestScope scope_;
};

template <typename Handler, typename Request, typename Reply>
class Service::UploadScope final : public OpenUpload<Reply> {
 public:
  UploadScope(Parts& parts, const std::string& method, const Credentials& credentials,
              Listener listener)
      : scope_(parts, method, credentials) {
    scope_.Guard([&] {
      scope_.Admit();
      scope_.OpenStream(std::move(listener));
    });
  }

  bool Add(const RequestReader& read) override {
    return scope_.Guard([&] {
      Request message;
      if (handler_) {
        scope_.Readmit();
        read(message);
      } else {
        scope_.Read(read, message);
        handler_.emplace(scope_.call(), message);
      }
      handler_->Add(message);
      scope_.Heard(handler_->rows());
      return message.last();
    });
  }

  Reply Store() override {
    return scope_.Guard([&] {
      scope_.Readmit();
      return handler_.value().Store();
    });
  }

  void Failed(Reason reason) override { scope_.Failed(reason); }

 private:
  RequestScope scope_;
  std::optional<Handler> handler_;
};

const google::protobuf::ServiceDescriptor& ServiceDescriptor() {
  return *v1::GetStudyRequest::descriptor()->file()->service(0);
}

bool OnlyReads(const google::protobuf::MethodDescriptor& method) {
  const std::string_view name = method.name();
  return name.starts_with("Get") || name.starts_with("List") || name.starts_with("Verify");
}

Service::Service(Database& database, const ServiceOptions& options)
    : parts_(std::make_unique<Parts>(database, options)) {}

Service::~Service() = default;

bool Service::Recognises(const Credentials& credentials) {
  return parts_->authenticator.Recognises(credentials);
}

v1::Token Service::Identify(const Credentials& credentials) {
  return parts_->authenticator.Identify(credentials);
}

void Service::Screen(const google::protobuf::MethodDescriptor& method,
                     const Credentials& credentials) {
  try {
    Identify(credentials);
  } catch (...) {
    RequestScope(*parts_, std::string(method.name()), credentials).Guard([] { throw; });
  }
}

std::shared_ptr<const Message> Service::Run(const google::protobuf::MethodDescriptor& method,
                                            const Credentials& credentials,
                                            const RequestReader& read) {
  const std::string name(method.name());
  RequestScope scope(*parts_, name, credentials);
  return scope.Guard([&] {
    Call& call = scope.Admit();
    const std::unique_ptr<Message> request(google::protobuf::MessageFactory::generated_factory()
                                               ->GetPrototype(method.input_type())
                                               ->New());
    scope.Read(read, *request);
    std::shared_ptr<const Message> reply = MethodNamed(name).run(call, *request);
    if (!OnlyReads(method)) parts_->authenticator.Doubt();
    return reply;
  });
}

std::unique_ptr<OpenUpload<v1::Upload>> Service::Upload(const Credentials& credentials,
                                                        Listener listener) {
  return std::make_unique<UploadScope<UploadHandler, v1::UploadResultsRequest, v1::Upload>>(
      *parts_, "UploadResults", credentials, std::move(listener));
}

std::unique_ptr<OpenUpload<v1::Frame>> Service::UploadFrame(const Credentials& credentials,
                                                            Listener listener) {
  return std::make_unique<UploadScope<FrameHandler, v1::UploadFrameRequest, v1::Frame>>(
      *parts_, "UploadFrame", credentials, std::move(listener));
}

std::unique_ptr<OpenStream> Service::Watch(const Credentials& credentials,
                                           const RequestReader& read, Listener listener) {
  return std::make_unique<WatchScope>(*parts_, credentials, read, std::move(listener));
}

void Service::Backup(const Credentials& credentials,
                     const std::function<bool(const v1::BackupChunk&)>& send) {
  RequestScope scope(*parts_, "DownloadBackup", credentials);
  scope.Guard([&] {
    CheckScope(scope.Admit().caller(), "");  // A backup holds every study.
    const std::unique_lock lock(parts_->backup_mutex, std::try_to_lock);
    if (!lock) Fail(Reason::kBusy, "the limit is one backup at a time. Try again shortly.");
    const std::filesystem::path path = parts_->shared.database.Copy();
    std::ifstream copy(path, std::ios::binary);
    v1::BackupChunk chunk;
    chunk.set_size(static_cast<std::int64_t>(std::filesystem::file_size(path)));
    std::filesystem::remove(path);  // The open file lives on, and leaves nothing behind.
    std::string buffer(std::size_t{1} << 20, '\0');
    while (copy.read(buffer.data(), std::ssize(buffer)).gcount() > 0) {
      scope.Readmit();
      chunk.set_data(buffer.data(), copy.gcount());
      if (!send(chunk)) Fail(Reason::kUnavailable, "the caller went away.");
    }
  });
}

std::string Service::Metrics(const Credentials& credentials) {
  RequestScope scope(*parts_, "Metrics", credentials);
  return scope.Guard([&] {
    CheckScope(scope.Admit(v1::ROLE_VIEWER).caller(), "");
    return parts_->monitor.Metrics(parts_->streams.watchers(), parts_->streams.uploads(),
                                   parts_->health.Check());
  });
}

Health& Service::health() { return parts_->health; }

void Service::Say(const std::string& text) { parts_->monitor.Say(text); }

void Service::Stop() { parts_->streams.Stop(); }

}  // namespace allot

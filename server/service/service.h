// The service behind every edge. It checks the caller, runs the RPC and logs it; an edge only
// carries bytes. Thread-safe. Every function throws Error, and nothing else.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <functional>
#include <memory>
#include <string>

#include "allot/v1/service.pb.h"
#include "server/service/options.h"
#include "server/service/streams.h"
#include "server/store/sql.h"

namespace allot {

const google::protobuf::ServiceDescriptor& ServiceDescriptor();

// Fills in a request from an edge's bytes, or throws. It runs only for a known caller.
using RequestReader = std::function<void(Message&)>;

// An open WatchAllocation or UploadResults. Destroying it closes it, and writes its log line.
class OpenStream {
 public:
  virtual ~OpenStream() = default;

  // Gives the log the reason for which the edge or a Listener ended it.
  virtual void Failed(Reason reason) = 0;
};

class OpenUpload : public OpenStream {
 public:
  // Takes the next message. Returns true if it was the last.
  virtual bool Add(const RequestReader& read) = 0;

  // Stores it all. This waits for the disk.
  virtual v1::Upload Store() = 0;
};

class Service {
 public:
  Service(Database& database, const ServiceOptions& options);
  ~Service();

  // Runs an RPC that does not stream.
  std::shared_ptr<const Message> Run(const google::protobuf::MethodDescriptor& method,
                                     const Credentials& credentials, const RequestReader& read);

  std::unique_ptr<OpenUpload> Upload(const Credentials& credentials, Listener listener);

  std::unique_ptr<OpenStream> Watch(const Credentials& credentials, const RequestReader& read,
                                    Listener listener);

  // Stops early if `send` returns false.
  void Backup(const Credentials& credentials,
              const std::function<bool(const v1::BackupChunk&)>& send);

  // In Prometheus's text format, for any token that is not limited to a study.
  std::string Metrics(const Credentials& credentials);

  bool Healthy();

  // Logs a line about the server itself.
  void Say(const std::string& text);

  // Ends the open streams. The edges call nothing after they have shut down in turn.
  void Stop();

 private:
  struct Parts;
  class RequestScope;
  class WatchScope;
  class UploadScope;

  std::unique_ptr<Parts> parts_;
};

}  // namespace allot

// The service behind every edge. It checks the caller, runs the RPC and logs it; an edge only
// carries bytes. Thread-safe. Every function throws Error, and nothing else.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>

#include <functional>
#include <memory>
#include <string>

#include "allot/v1/service.pb.h"
#include "server/call/options.h"
#include "server/service/health.h"
#include "server/service/streams.h"
#include "server/store/sql.h"

namespace allot {

const google::protobuf::ServiceDescriptor& ServiceDescriptor();

// Whether the RPC changes nothing, and so never waits for a writer.
bool OnlyReads(const google::protobuf::MethodDescriptor& method);

// Fills in a request from an edge's bytes, or throws. It runs only for a known caller.
using RequestReader = std::function<void(Message&)>;

// An open watch or upload. Destroying it closes it, and writes its log line.
class OpenStream {
 public:
  virtual ~OpenStream() = default;

  // Gives the log the reason for which the edge or a Listener ended it.
  virtual void Failed(Reason reason) = 0;
};

// Of results, or of a frame.
template <typename Reply>
class OpenUpload : public OpenStream {
 public:
  // Takes the next message. Returns true if it was the last.
  virtual bool Add(const RequestReader& read) = 0;

  // Stores it all. This waits for the disk.
  virtual Reply Store() = 0;
};

class Service {
 public:
  Service(Database& database, const ServiceOptions& options);
  ~Service();

  // Whether these credentials were good when they were last checked. This never waits, so an edge
  // can tell its callers from strangers before it spends anything on them.
  bool Recognises(const Credentials& credentials);

  // The caller's token. Throws if there is no valid one, and logs nothing.
  v1::Token Identify(const Credentials& credentials);

  // The same before a request is read. A failure is logged as a refused call of `method`.
  void Screen(const google::protobuf::MethodDescriptor& method, const Credentials& credentials);

  // Runs an RPC that does not stream. Callers that ask for the same thing may share one reply.
  std::shared_ptr<const Message> Run(const google::protobuf::MethodDescriptor& method,
                                     const Credentials& credentials, const RequestReader& read);

  // Each opens a stream. Throws if the caller may not, or if too many are open.
  std::unique_ptr<OpenUpload<v1::Upload>> Upload(const Credentials& credentials, Listener listener);
  std::unique_ptr<OpenUpload<v1::Frame>> UploadFrame(const Credentials& credentials,
                                                     Listener listener);
  std::unique_ptr<OpenStream> Watch(const Credentials& credentials, const RequestReader& read,
                                    Listener listener);

  // Hands a copy of the database to `send`, in order. Stops early if `send` returns false.
  void Backup(const Credentials& credentials,
              const std::function<bool(const v1::BackupChunk&)>& send);

  // In Prometheus's text format, for any token that is not limited to a study.
  std::string Metrics(const Credentials& credentials);

  Health& health();

  // Logs a line about the server itself.
  void Say(const std::string& text);

  // Ends the open streams. The edges call nothing after they have shut down in turn.
  void Stop();

 private:
  struct Parts;
  class RequestScope;
  class WatchScope;
  template <typename Handler, typename Request, typename Reply>
  class UploadScope;

  std::unique_ptr<Parts> parts_;
};

}  // namespace allot

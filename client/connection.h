// Reaching a server, and trying again. Internal.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "allot/client/client.h"
#include "allot/v1/service.grpc.pb.h"
#include "common/network/address.h"

namespace allot {

class Client::Connection {
 public:
  using Stub = v1::AllotService::Stub;
  using Attempt = std::function<grpc::Status(Stub&, grpc::ClientContext&)>;

  enum class Length { kShort, kLong, kEndless };

  explicit Connection(ClientOptions options);

  // Runs `attempt` until it succeeds or trying again is no use; then throws. `request_id` is that
  // of a write.
  void Run(Length length, const std::string& request_id, const Attempt& attempt);

  template <typename Request, typename Reply>
  using Unary = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Reply*);

  template <typename Request, typename Reply>
  Reply Read(Unary<Request, Reply> method, const Request& request, Length length = Length::kShort,
             const std::string& request_id = "") {
    Reply reply;
    Run(length, request_id, [&](Stub& stub, grpc::ClientContext& context) {
      return (stub.*method)(&context, request, &reply);
    });
    return reply;
  }

  template <typename Request, typename Reply>
  Reply Write(Unary<Request, Reply> method, Request& request) {
    if (request.request_id().empty()) request.set_request_id(NewRequestId());
    return Read(method, request, Length::kShort, request.request_id());
  }

  template <typename Request, typename Reply, typename OnPage>
  void EachPage(Unary<Request, Reply> method, Request& request, OnPage on_page) {
    constexpr int kPageSize = 10'000;
    if (request.page_size() == 0) request.set_page_size(kPageSize);
    do {
      const Reply page = Read(method, request);
      request.set_page_token(page.next_page_token());
      on_page(page);
    } while (!request.page_token().empty());
  }

  template <typename Request, typename Reply>
  Reply List(Unary<Request, Reply> method, Request& request) {
    Reply all;
    EachPage(method, request, [&](const Reply& page) { all.MergeFrom(page); });
    all.clear_next_page_token();
    return all;
  }

  static std::string NewRequestId();

 private:
  struct Line {
    std::size_t server = 0;  // Its place in `addresses_`.
    std::shared_ptr<Stub> stub;
  };

  std::shared_ptr<Stub> Dial(const Address& address) const;
  // `failed` gives way to a line to the next server, or to a new one to the only server, since a
  // new channel does not wait out the old one's backoff.
  Line CurrentLine(const std::shared_ptr<Stub>& failed);
  bool UsesTls(const Address& address) const;
  Error Unreachable(const Address& address, const grpc::Status& status) const;

  const ClientOptions options_;
  const std::vector<Address> addresses_;
  std::atomic<bool> reached_ = false;
  std::mutex mutex_;
  Line line_;
};

}  // namespace allot

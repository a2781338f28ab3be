// One thread moves every connection's bytes, so a slow client costs only its buffer. Workers run
// the service. This is the only file that includes Asio, which is slow to compile.
#include "server/http/server.h"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>

#include <list>
#include <thread>

#include "core/base/text.h"
#include "server/edge/workers.h"
#include "server/http/headers.h"
#include "server/http/site.h"
#include "server/http/wire.h"
#include "server/service/service.h"

namespace allot {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

constexpr std::size_t kSmallBodyBytes = 64 << 10;  // Taken from anyone.
constexpr const char* kHttpPort = "the HTTP port";

class Connection;

// What the connections share. Only the I/O thread touches its counts.
struct Common {
  Service& service;
  const HttpOptions options;
  http::Site site{service, options.require_tokens};
  std::optional<asio::ssl::context> tls;
  std::size_t connections = 0;
  std::size_t body_bytes = 0;
  std::list<Connection*> idle;  // Those that wait for their client, longest first.
  asio::io_context io{1};
  WorkerPools workers;
  Workers exporters{2};  // Exports and verifications take long, and much memory.

  Workers& WorkersFor(const http::Request& request) {
    if (request.method != "GET" && request.method != "HEAD") return workers.writers;
    if (request.Path() == "/healthz") return workers.health;
    return request.Path().find(':') == std::string_view::npos ? workers.readers : exporters;
  }
};

// It lives while a read, a write or a worker's job is pending on it. Every step runs on the I/O
// thread, through Run.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Common& common, tcp::socket socket)
      : common_(common), socket_(std::move(socket)), timer_(common.io) {
    error_code ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    const tcp::endpoint peer = socket_.remote_endpoint(ignored);
    peer_ = fmt::format("http:{}:{}", peer.address().to_string(), peer.port());
    if (common_.tls) tls_.emplace(socket_, *common_.tls);
    ++common_.connections;
  }

  ~Connection() {
    --common_.connections;
    SetIdle(false);
    HoldBody(0);
  }

  void Start() {
    Allow(common_.options.header_time);
    request_.peer = peer_;
    if (!tls_) return Run(&Connection::ReadHeader);
    tls_->async_handshake(asio::ssl::stream_base::server,
                          [self = shared_from_this()](error_code error) {
                            if (!error) self->Run(&Connection::ReadHeader);
                          });
  }

  void Close() {
    SetIdle(false);
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  using Step = void (Connection::*)();
  // One type for every continuation, so that Asio's templates are compiled once.
  using Continuation = std::function<void(error_code, std::size_t)>;

  // An Error is the client's answer. Anything else costs only this connection.
  void Run(Step step) {
    if (!socket_.is_open()) return;
    try {
      try {
        (this->*step)();
      } catch (const Error& error) {
        Work(common_.workers.strangers,
             [this, error] { return common_.site.Refuse(request_, error); });
      }
    } catch (const std::exception& error) {
      Close();
      common_.service.Say(fmt::format("dropped {}: {}", peer_, error.what()));
    }
  }

  // Waits for the client: closes the connection unless this is called again within `time`.
  void Allow(std::chrono::milliseconds time) {
    SetIdle(true);
    timer_.expires_after(time);
    timer_.async_wait([weak = weak_from_this()](error_code cancelled) {
      const auto self = weak.lock();
      const bool due = self && self->timer_.expiry() <= asio::steady_timer::clock_type::now();
      if (due && !cancelled && self->place_) self->Close();
    });
  }

  void SetIdle(bool idle) {
    if (place_) common_.idle.erase(*place_);
    place_.reset();
    if (idle) place_ = common_.idle.insert(common_.idle.end(), this);
  }

  void HoldBody(std::size_t bytes) { common_.body_bytes += bytes - std::exchange(held_, bytes); }

  // Reads up to `most_bytes` into the parser, then goes on to `step`.
  void Receive(std::size_t most_bytes, Step step) {
    piece_.resize(most_bytes);
    piece_.shrink_to_fit();
    Continuation then = [self = shared_from_this(), step](error_code error, std::size_t bytes) {
      if (error) return;
      self->parser_->Append({self->piece_.data(), bytes});
      self->Run(step);
    };
    const auto room = asio::buffer(piece_);
    tls_ ? tls_->async_read_some(room, std::move(then))
         : socket_.async_read_some(room, std::move(then));
  }

  void NextRequest() {
    request_ = {.peer = peer_};
    Allow(common_.options.header_time);
    ReadHeader();
  }

  void ReadHeader() {
    std::optional<http::Request> header = parser_->ReadHeader();
    if (!header) return Receive(4 << 10, &Connection::ReadHeader);
    request_ = *std::move(header);
    request_.peer = peer_;
    head_only_ = request_.method == "HEAD";
    if (parser_->announced_size().value_or(kSmallBodyBytes + 1) <= kSmallBodyBytes)
      return InviteBody();
    Work(
        common_.workers.strangers, [this] { return common_.site.Screen(request_); },
        &Connection::InviteBody);
  }

  void InviteBody() {
    const bool too_large = parser_->announced_size() > http::Site::BodyLimit(request_);
    if (too_large || http::FirstWord(request_.Header("expect")) != "100-continue")
      return ReadBody();
    Write({.status = 100}, &Connection::ReadBody);
  }

  void ReadBody() {
    std::optional<std::string> body = parser_->ReadBody(http::Site::BodyLimit(request_));
    HoldBody(body ? body->size() : parser_->body_size());
    if (held_ > kSmallBodyBytes && common_.body_bytes > common_.options.body_bytes_in_flight) {
      Fail(Reason::kBusy, "the requests in flight are past the limit of {} MiB. Try again.",
           common_.options.body_bytes_in_flight >> 20);
    }
    if (!body) {
      Allow(common_.options.stall_time);
      return Receive(held_ < kSmallBodyBytes ? 4 << 10 : 64 << 10, &Connection::ReadBody);
    }
    request_.body = *std::move(body);
    if (!common_.site.FromStranger(request_)) return Answer();
    Work(
        common_.workers.strangers, [this] { return common_.site.AnswerIfStranger(request_); },
        &Connection::Answer);
  }

  void Answer() {
    Work(common_.WorkersFor(request_), [this] { return common_.site.Answer(std::move(request_)); });
  }

  // Runs `job` on a worker, and sends its response. If it has none, goes on to `otherwise`.
  void Work(Workers& workers, std::function<std::optional<http::Response>()> job,
            Step otherwise = &Connection::Close) {
    SetIdle(false);
    workers.Start([self = shared_from_this(), job = std::move(job), otherwise]() mutable {
      Step next = &Connection::Close;
      try {
        self->answer_ = job();
        next = self->answer_ ? &Connection::Reply : otherwise;
      } catch (const std::exception&) {
        self->answer_.reset();  // Not even an error could be made, so the connection is closed.
      }
      // `self` is moved on, so that a connection never ends on a worker.
      asio::io_context& io = self->common_.io;
      asio::post(io, [self = std::move(self), next] { self->Run(next); });
    });
  }

  void Reply() {
    http::Response response = std::exchange(answer_, std::nullopt).value();
    const bool reusable = parser_->reusable();
    if (!reusable) parser_.emplace();  // It may hold much of a body.
    std::string().swap(request_.body);
    HoldBody(0);
    response.headers["Connection"] = reusable ? "keep-alive" : "close";
    if (response.status != 304) {
      response.headers["Content-Length"] = std::to_string(response.body.bytes().size());
    }
    if (std::exchange(head_only_, false)) response.body = {};
    Write(response, reusable ? &Connection::NextRequest : &Connection::Finish);
  }

  void Write(const http::Response& response, Step step) {
    head_ = http::HeadOf(response);
    body_ = response.body;
    unsent_ = {asio::buffer(head_), asio::buffer(body_.bytes().data(), body_.bytes().size())};
    after_write_ = step;
    WriteSome();
  }

  void WriteSome() {
    if (asio::buffer_size(unsent_) == 0) {
      body_ = {};
      return (this->*after_write_)();
    }
    Allow(common_.options.stall_time);
    Continuation then = [self = shared_from_this()](error_code error, std::size_t bytes) {
      if (error) return;
      const std::size_t of_head = std::min(bytes, self->unsent_[0].size());
      self->unsent_[0] += of_head;
      self->unsent_[1] += bytes - of_head;
      self->Run(&Connection::WriteSome);
    };
    tls_ ? tls_->async_write_some(unsent_, std::move(then))
         : socket_.async_write_some(unsent_, std::move(then));
  }

  // Closing with bytes unread would reset the connection, and the client could lose the response.
  void Finish() {
    Allow(common_.options.header_time);
    error_code error;
    socket_.shutdown(tcp::socket::shutdown_send, error);
    piece_.resize(16 << 10);
    if (!error) Drain();
  }

  void Drain() {
    socket_.async_read_some(asio::buffer(piece_), Continuation([self = shared_from_this()](
                                                                   error_code error, std::size_t) {
                              if (!error) self->Run(&Connection::Drain);
                            }));
  }

  Common& common_;
  tcp::socket socket_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  asio::steady_timer timer_;
  std::string peer_;
  std::optional<std::list<Connection*>::iterator> place_;  // Among the idle.
  std::size_t held_ = 0;                                   // Of the common body_bytes.

  std::vector<char> piece_;
  std::optional<http::RequestParser> parser_{std::in_place};
  http::Request request_;
  bool head_only_ = false;
  std::optional<http::Response> answer_;  // From a worker.

  std::string head_;
  http::Body body_;
  std::array<asio::const_buffer, 2> unsent_;  // Of the head and of the body.
  Step after_write_ = nullptr;
};

std::optional<asio::ssl::context> ContextFor(const std::optional<TlsIdentity>& tls) {
  if (!tls) return std::nullopt;
  asio::ssl::context context(asio::ssl::context::tls_server);
  SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
  context.use_certificate_chain(asio::buffer(tls->certificates));
  context.use_private_key(asio::buffer(tls->key), asio::ssl::context::pem);
  return context;
}

}  // namespace

class HttpServer::Listener {
 public:
  Listener(Service& service, const Address& address, const HttpOptions& options)
      : common_{.service = service, .options = options, .tls = ContextFor(options.tls)},
        acceptor_(common_.io, Resolve(address)) {
    Accept();
    thread_ = std::thread([this] { Serve(); });
  }

  ~Listener() {
    common_.io.stop();
    thread_.join();
  }

  int port() const { return port_; }

 private:
  tcp::endpoint Resolve(const Address& address) {
    return tcp::resolver(common_.io)
        .resolve(address.HostToBind(), std::to_string(address.port), tcp::resolver::passive)
        .begin()
        ->endpoint();
  }

  // An exception that gets this far has dropped its connection, and the rest go on.
  void Serve() {
    while (!common_.io.stopped()) {
      try {
        common_.io.run();
      } catch (const std::exception& error) {
        common_.service.Say(fmt::format("dropped an HTTP connection: {}", error.what()));
      }
    }
  }

  void Accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      common_.service.health().ReportPort(kHttpPort, error ? error.message() : "");
      if (error) {  // Out of descriptors, most likely: trying again at once would spin.
        pause_.expires_after(std::chrono::milliseconds(100));
        return pause_.async_wait([this](error_code) { Accept(); });
      }
      Accept();
      // The longest idle gives way, so that silent connections cannot lock the others out.
      const bool full = common_.connections >= common_.options.most_connections;
      if (full && common_.idle.empty()) return;
      if (full) common_.idle.front()->Close();
      std::make_shared<Connection>(common_, std::move(socket))->Start();
    });
  }

  Common common_;
  tcp::acceptor acceptor_;
  const int port_ = acceptor_.local_endpoint().port();
  asio::steady_timer pause_{common_.io};
  std::thread thread_;
};

HttpServer::HttpServer(Service& service, Address address, const HttpOptions& options) {
  try {
    listener_ = std::make_unique<Listener>(service, address, options);
  } catch (const boost::system::system_error& error) {
    Fail(Reason::kUnavailable, {Remedy::Set("http", "HOST:PORT"), Remedy::Set("http", "off")},
         "cannot serve HTTP on {}: {}. Choose another address, or turn it off.", address.ToString(),
         Printable(error.code().message()));
  }
  address.port = listener_->port();
  if (address.IsWildcard()) address.host = "localhost";
  url_ = fmt::format("{}://{}/", options.tls ? "https" : "http", address.ToString());
}

HttpServer::~HttpServer() = default;

}  // namespace allot

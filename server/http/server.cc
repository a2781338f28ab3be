// One thread moves every connection's bytes, so a slow client costs only its buffer. Workers run
// the service. This is the only file that includes Beast, which is slow to compile.
#include "server/http/server.h"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <sys/resource.h>

#include <list>
#include <thread>

#include "core/base/text.h"
#include "server/http/site.h"

namespace allot {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using namespace std::chrono_literals;

// docs/http.md states these limits.
constexpr std::size_t kMaxHeaderBytes = 16 << 10;
constexpr std::size_t kMaxBodyBytesInFlight = std::size_t{1} << 30;
constexpr rlim_t kMaxConnections = 10'000;
constexpr auto kHeaderTime = 30s;  // For the wait, the handshake and the header together.
constexpr auto kStallTime = 60s;   // Without a byte of a body, either way.

constexpr std::size_t kPieceBytes = 64 << 10;  // Read at a time, and taken from anyone.

class Connection;

// What the connections share. Only the I/O thread touches its counts.
struct Common {
  http::Site site;
  std::optional<asio::ssl::context> tls;
  std::size_t connections = 0;
  std::size_t body_bytes = 0;
  std::list<Connection*> idle;  // Those that wait for their client, longest first.
  asio::io_context io{1};
  // Apart, so that polls, writes that wait for the disk, and long exports never hold up each other.
  asio::thread_pool readers{4};
  asio::thread_pool writers{8};
  asio::thread_pool exporters{2};

  asio::thread_pool& PoolFor(const http::Request& request) {
    if (request.method != "GET") return writers;
    return request.Path().find(':') == std::string_view::npos ? readers : exporters;
  }
};

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Common& common, tcp::socket socket)
      : common_(common), socket_(std::move(socket)), timer_(common.io) {
    ++common_.connections;
    error_code ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    const tcp::endpoint peer = socket_.remote_endpoint(ignored);
    peer_ = fmt::format("http:{}:{}", peer.address().to_string(), peer.port());
    if (common_.tls) tls_.emplace(socket_, *common_.tls);
  }

  ~Connection() {
    --common_.connections;
    SetIdle(false);
    HoldBody(0);
  }

  void Start() {
    if (!tls_) return ReadHeader();
    Allow(kHeaderTime);
    tls_->async_handshake(asio::ssl::stream_base::server,
                          [self = shared_from_this()](error_code error) {
                            if (!error) self->ReadHeader();
                          });
  }

  void Close() {
    SetIdle(false);
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  // One type for every continuation, so that Beast's templates are compiled once.
  using Next = std::function<void(error_code, std::size_t)>;

  Next Then(void (Connection::*step)(error_code)) {
    return [self = shared_from_this(), step](error_code error, std::size_t) {
      (self.get()->*step)(error);
    };
  }

  template <typename Operation>
  void OnStream(Operation operation) {
    tls_ ? operation(*tls_) : operation(socket_);
  }

  // Waits for the client: closes the connection unless this is called again within `time`.
  void Allow(std::chrono::seconds time) {
    SetIdle(true);
    timer_.expires_after(time);
    timer_.async_wait([weak = weak_from_this()](error_code cancelled) {
      if (const auto self = weak.lock(); self && !cancelled) self->Close();
    });
  }

  void SetIdle(bool idle) {
    if (place_) common_.idle.erase(*place_);
    place_.reset();
    if (idle) place_ = common_.idle.insert(common_.idle.end(), this);
  }

  void HoldBody(std::size_t bytes) { common_.body_bytes += bytes - std::exchange(held_, bytes); }

  void ReadSome(void (Connection::*step)(error_code)) {
    OnStream([&](auto& stream) { beast::async_read_some(stream, buffer_, *parser_, Then(step)); });
  }

  void ReadHeader() {
    request_ = {.peer = peer_};
    parser_.emplace();
    parser_->header_limit(kMaxHeaderBytes);
    parser_->body_limit(std::numeric_limits<std::uint64_t>::max());  // See ReadBody.
    buffer_.shrink_to_fit();
    Allow(kHeaderTime);
    ReadSome(&Connection::OnHeader);
  }

  void OnHeader(error_code error) {
    if (error) return OnFault(error);
    const auto& header = parser_->get();
    request_.method = std::string{header.method_string()};
    request_.target = std::string{header.target()};
    for (const auto& field : header) {
      std::string name(field.name_string());
      for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
      request_.headers[name] = std::string{field.value()};
    }
    const bool small = !parser_->chunked() && parser_->content_length().value_or(0) <= kPieceBytes;
    if (small) return InviteBody();
    Work([this] { return common_.site.Screen(request_); });
  }

  void OnFault(error_code error) {
    if (error == beast::error::header_limit || error == beast::error::buffer_overflow) {
      return Refuse(Reason::kLimitExceeded,
                    fmt::format("the header is past the limit of {} KiB.", kMaxHeaderBytes >> 10));
    }
    const bool garbled = error.category() == error_code(beast::error::bad_method).category() &&
                         error != beast::error::end_of_stream &&
                         error != beast::error::partial_message;
    if (garbled) Refuse(Reason::kInvalidInput, "this is not HTTP/1.1: " + error.message() + ".");
  }

  void InviteBody() {
    if (request_.Header("expect") != "100-continue") return ReadBody({});
    Write({.status = 100}, &Connection::ReadBody);
  }

  void ReadBody(error_code error) {
    if (error) return OnFault(error);
    const std::size_t size = parser_->get().body().size();
    const std::size_t limit = http::Site::BodyLimit(request_);
    if (parser_->content_length().value_or(size) > limit) {
      return Refuse(
          Reason::kLimitExceeded,
          fmt::format("the request is past the limit of {} MiB. Send it in parts.", limit >> 20));
    }
    HoldBody(size);
    if (size > kPieceBytes && common_.body_bytes > kMaxBodyBytesInFlight) {
      return Refuse(Reason::kBusy,
                    fmt::format("the requests in flight are past the limit of {} MiB. Try again.",
                                kMaxBodyBytesInFlight >> 20));
    }
    if (parser_->is_done()) {
      request_.body = std::move(parser_->get().body());
      return Work([this] { return common_.site.Answer(std::move(request_)); });
    }
    buffer_.reserve(kPieceBytes);
    Allow(kStallTime);
    ReadSome(&Connection::ReadBody);
  }

  // Runs `job` on a worker, and sends its response. If it has none, goes on to the body.
  void Work(std::function<std::optional<http::Response>()> job) {
    SetIdle(false);
    timer_.cancel();
    asio::post(common_.PoolFor(request_),
               [self = shared_from_this(), job = std::move(job)]() mutable {
                 // `self` is moved on, so that a connection never ends on a worker.
                 asio::io_context& io = self->common_.io;
                 std::optional<http::Response> response = job();
                 asio::post(io, [self = std::move(self), response = std::move(response)]() mutable {
                   response ? self->Reply(*std::move(response)) : self->InviteBody();
                 });
               });
  }

  void Refuse(Reason reason, const std::string& message) {
    Work([this, error = Error(reason, message)] { return common_.site.Refuse(request_, error); });
  }

  void Reply(http::Response response) {
    std::string().swap(parser_->get().body());
    HoldBody(0);
    const bool reusable = parser_->is_done() && parser_->keep_alive();
    response.headers["Connection"] = reusable ? "keep-alive" : "close";
    if (response.status != 304) {
      response.headers["Content-Length"] = std::to_string(response.body.size());
    }
    if (parser_->get().method() == beast::verb::head) response.body.clear();
    Write(std::move(response), reusable ? &Connection::Reuse : &Connection::Finish);
  }

  void Write(http::Response response, void (Connection::*step)(error_code)) {
    serializer_.reset();
    response_ = {static_cast<beast::status>(response.status), 11, std::move(response.body)};
    for (const auto& [name, value] : response.headers) response_.set(name, value);
    serializer_.emplace(response_);
    after_write_ = step;
    WriteSome({});
  }

  void WriteSome(error_code error) {
    if (error) return;
    if (serializer_->is_done()) {
      std::string().swap(response_.body());
      return (this->*after_write_)({});
    }
    Allow(kStallTime);
    OnStream([&](auto& stream) {
      beast::async_write_some(stream, *serializer_, Then(&Connection::WriteSome));
    });
  }

  void Reuse(error_code) { ReadHeader(); }

  // Closing with bytes unread would reset the connection, and the client could lose the response.
  void Finish(error_code) {
    Allow(kHeaderTime);
    error_code error;
    socket_.shutdown(tcp::socket::shutdown_send, error);
    buffer_.clear();
    Drain(error);
  }

  void Drain(error_code error) {
    if (!error) socket_.async_read_some(buffer_.prepare(kPieceBytes), Then(&Connection::Drain));
  }

  Common& common_;
  tcp::socket socket_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  asio::steady_timer timer_;
  std::string peer_;
  std::optional<std::list<Connection*>::iterator> place_;  // Among the idle.
  std::size_t held_ = 0;                                   // Of the common body_bytes.

  boost::beast::flat_buffer buffer_{2 * kPieceBytes};
  std::optional<beast::request_parser<beast::string_body>> parser_;
  http::Request request_;
  beast::response<beast::string_body> response_;
  std::optional<beast::response_serializer<beast::string_body>> serializer_;
  void (Connection::*after_write_)(error_code) = nullptr;
};

std::optional<asio::ssl::context> ContextFor(const std::optional<TlsIdentity>& tls) {
  if (!tls) return std::nullopt;
  asio::ssl::context context(asio::ssl::context::tls_server);
  SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
  context.use_certificate_chain(asio::buffer(tls->certificates));
  context.use_private_key(asio::buffer(tls->key), asio::ssl::context::pem);
  return context;
}

// Half of the open files allowed are left to gRPC and the database.
std::size_t ConnectionLimit() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  return std::min(kMaxConnections, files.rlim_cur / 2);
}

}  // namespace

class HttpServer::Listener {
 public:
  Listener(Service& service, const Address& address, const HttpOptions& options)
      : common_{http::Site(service, options.require_tokens), ContextFor(options.tls)},
        acceptor_(common_.io, Resolve(address)) {
    Accept();
    thread_ = std::thread([this] { common_.io.run(); });
  }

  ~Listener() {
    common_.io.stop();
    thread_.join();
    // Jobs that are still queued let go of their connections only once no worker is left.
    const auto pools = {&common_.readers, &common_.writers, &common_.exporters};
    for (asio::thread_pool* pool : pools) pool->stop();
    for (asio::thread_pool* pool : pools) pool->join();
  }

  int port() const { return port_; }

 private:
  tcp::endpoint Resolve(const Address& address) {
    std::string host = address.host == "localhost" ? "127.0.0.1" : address.host;
    if (host.starts_with('[')) host = host.substr(1, host.size() - 2);
    const auto found = tcp::resolver(common_.io)
                           .resolve(host, std::to_string(address.port), tcp::resolver::passive);
    return found.begin()->endpoint();
  }

  void Accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      if (error) {  // Out of files, most likely: trying again at once would spin.
        pause_.expires_after(100ms);
        return pause_.async_wait([this](error_code) { Accept(); });
      }
      // The longest idle gives way, so that silent connections cannot lock the others out.
      const bool full = common_.connections >= limit_;
      if (!full || !common_.idle.empty()) {
        if (full) common_.idle.front()->Close();
        std::make_shared<Connection>(common_, std::move(socket))->Start();
      }
      Accept();
    });
  }

  Common common_;
  tcp::acceptor acceptor_;
  const int port_ = acceptor_.local_endpoint().port();
  const std::size_t limit_ = ConnectionLimit();
  asio::steady_timer pause_{common_.io};
  std::thread thread_;
};

HttpServer::HttpServer(Service& service, Address address, const HttpOptions& options) {
  try {
    listener_ = std::make_unique<Listener>(service, address, options);
  } catch (const boost::system::system_error& error) {
    Fail(Reason::kUnavailable,
         "cannot serve HTTP on {}: {}. Choose another address with --http, or give --http off.",
         address.ToString(), Printable(error.code().message()));
  }
  address.port = listener_->port();
  if (address.host == "0.0.0.0" || address.host == "[::]") address.host = "localhost";
  url_ = fmt::format("{}://{}/", options.tls ? "https" : "http", address.ToString());
}

HttpServer::~HttpServer() = default;

}  // namespace allot

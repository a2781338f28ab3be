// An HTTP client that can also misbehave, and shares no code with the server.
#pragma once

#include <arpa/inet.h>
#include <nlohmann/json.hpp>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <map>
#include <stdexcept>
#include <string>

namespace allot {

using Headers = std::map<std::string, std::string>;

struct Reply {
  int status = 0;  // 0 if the connection closed first.
  std::string head;
  std::string body;

  nlohmann::json Json() const { return nlohmann::json::parse(body); }
  std::string Message() const { return Json()["error"]["message"]; }

  std::string Header(const std::string& name) const {
    const std::size_t line = head.find("\r\n" + name + ": ");
    if (line == std::string::npos) return "";
    const std::size_t start = line + name.size() + 4;
    return head.substr(start, head.find('\r', start) - start);
  }
};

// One connection to the port on loopback that `url` names. It waits a minute at most for anything.
class Peer {
 public:
  explicit Peer(const std::string& url)
      : port_(std::stoi(url.substr(url.rfind(':') + 1))),
        socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const sockaddr_in address{AF_INET, htons(port_), {htonl(INADDR_LOOPBACK)}};
    const timeval minute{60, 0};
    setsockopt(socket_, SOL_SOCKET, SO_RCVTIMEO, &minute, sizeof minute);
    setsockopt(socket_, SOL_SOCKET, SO_SNDTIMEO, &minute, sizeof minute);
    if (connect(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
      throw std::runtime_error("cannot connect to " + url);
    }
  }
  ~Peer() { close(socket_); }
  Peer(const Peer&) = delete;

  // False if the server has closed the connection.
  bool Send(const std::string& bytes) const {
    return send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL) >= 0 || errno == EAGAIN;
  }

  // Whether the server sends something, or closes the connection, within `time`.
  bool Readable(std::chrono::milliseconds time) const {
    pollfd watched{socket_, POLLIN};
    return poll(&watched, 1, static_cast<int>(time.count())) == 1;
  }

  // Whether the server closes the connection, after whatever else it sends.
  bool Closes() const {
    std::array<char, 4096> ignored{};
    ssize_t bytes = 1;
    while (bytes > 0) bytes = read(socket_, ignored.data(), ignored.size());
    return bytes == 0 || errno == ECONNRESET;
  }

  // `line` is "GET /path". The usual headers are added where `headers` lacks them.
  Reply Ask(const std::string& line, Headers headers = {}, const std::string& body = "") const {
    headers.insert({{"Host", "127.0.0.1:" + std::to_string(port_)},
                    {"Content-Type", "application/json"},
                    {"Content-Length", std::to_string(body.size())}});
    std::string text = line + " HTTP/1.1\r\n";
    for (const auto& [name, value] : headers)
      text.append(name).append(": ").append(value) += "\r\n";
    Send(text + "\r\n" + body);
    return Read();
  }

  Reply Read() const {
    Reply reply;
    for (char c = 0; !reply.head.ends_with("\r\n\r\n"); reply.head += c) {
      if (read(socket_, &c, 1) != 1) return {};
    }
    reply.status = std::stoi(reply.head.substr(reply.head.find(' ')));
    reply.body.resize(std::stoul("0" + reply.Header("Content-Length")));
    if (!reply.body.empty()) recv(socket_, reply.body.data(), reply.body.size(), MSG_WAITALL);
    return reply;
  }

 private:
  int port_;
  int socket_;
};

}  // namespace allot

// The HTTP edge's timeouts and caps. It runs in this process, so that they can be made small.
#include <gmock/gmock.h>

#include <atomic>
#include <deque>
#include <future>

#include "server/edge/encodings.h"
#include "server/http/server.h"
#include "server/store/sqlite/database.h"
#include "tests/server/harness.h"
#include "tests/support/peer.h"

namespace allot {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class HttpLimits : public testing::Test {
 protected:
  void Serve(const HttpOptions& options, const ServiceOptions& of_service = {}) {
    at_.emplace([this] { return OpenSqlite(folder_.path() / "db"); }, of_service);
    at_->CreateStudy(1'000'000);
    bearer_ = "Bearer " + at_->NewToken("boss", "role: ROLE_ADMIN").secret;
    server_.emplace(at_->service(), Address{"127.0.0.1", 0}, options);
  }

  const std::string& url() const { return server_->url(); }

  Reply Get(const std::string& path) {
    return Peer(url()).Ask("GET " + path, {{"Authorization", bearer_}});
  }

  // The header of a request for a batch. `framing` says how long its body is.
  std::string Posting(const std::string& framing) const {
    return "POST /v1/studies/s/batches HTTP/1.1\r\nAuthorization: " + bearer_ +
           "\r\nContent-Type: application/json\r\n" + framing + "\r\n\r\n";
  }

  ScratchFolder folder_;
  std::optional<Harness> at_;
  std::string bearer_;
  std::optional<HttpServer> server_;
};

TEST_F(HttpLimits, AHeaderThatTricklesInIsClosedAsASilentConnectionIs) {
  Serve({.header_time = 300ms});
  const Peer silent(url());
  const Peer trickling(url());
  int sent = 0;
  for (trickling.Send("GET / HTTP/1.1\r\nX: "); !trickling.Readable(20ms); ++sent) {
    trickling.Send("x");
    ASSERT_LT(sent, 2000) << "each byte has put off the deadline";
  }
  EXPECT_EQ(trickling.Read().status, 0);
  EXPECT_TRUE(silent.Closes());
}

TEST_F(HttpLimits, ABodyMayTakeLongerThanAHeaderButMayNotStall) {
  Serve({.header_time = 1s, .stall_time = 2s});
  const Peer stalled(url());
  stalled.Send(Posting("Content-Length: 2") + "{");
  const Peer slow(url());
  slow.Send(Posting("Content-Length: 27") + "{");
  for (int i = 0; i < 25 && !slow.Readable(100ms); ++i) slow.Send(" ");
  slow.Send("}");
  EXPECT_EQ(slow.Read().status, 200);
  EXPECT_TRUE(stalled.Closes());
  EXPECT_TRUE(slow.Closes());  // It has sent no further request.
}

TEST_F(HttpLimits, AClientThatStopsReadingIsClosed) {
  Serve({.stall_time = 200ms});
  const Peer deaf(url());
  std::string requests;
  for (int i = 0; i < 1000; ++i) requests += "GET /style.css HTTP/1.1\r\n\r\n";
  // The answers fill every buffer between the two, and then the requests do.
  EXPECT_TRUE(Eventually([&] { return !deaf.Send(requests); }));
}

TEST_F(HttpLimits, LargeBodiesShareOneCapWhichSmallOnesPassAndWhichComesFreeAgain) {
  Serve({.body_bytes_in_flight = 1 << 20});
  const auto ask = [&](std::size_t bytes) {
    return Peer(url()).Ask("POST /v1/studies/s/batches?validate_only=true",
                           {{"Authorization", bearer_}}, "{" + std::string(bytes, ' ') + "}");
  };
  EXPECT_THAT(ask(2 << 20).Message(), HasSubstr("in flight are past the limit of 1 MiB"));
  EXPECT_EQ(ask(900'000).status, 200);
  {
    const Peer hog(url());
    hog.Send(Posting("Content-Length: 1000000") + std::string(900'000, ' '));
    EXPECT_TRUE(Eventually([&] { return ask(200'000).status == 429 || hog.Readable(0ms); }));
    EXPECT_EQ(ask(60'000).status, 200);
  }
  EXPECT_TRUE(Eventually([&] { return ask(900'000).status == 200; }));
}

TEST_F(HttpLimits, AChunkedBodyIsHeldToTheLimitOfAnAnnouncedOne) {
  Serve({});
  const Peer peer(url());
  peer.Send(Posting("Transfer-Encoding: chunked"));
  const std::string chunk = "100000\r\n" + std::string(1 << 20, ' ') + "\r\n";
  for (int i = 0; i < 65; ++i) peer.Send(chunk);
  EXPECT_THAT(peer.Read().Message(), HasSubstr("limit of 64 MiB"));
}

TEST_F(HttpLimits, WhenEveryConnectionAwaitsTheServiceANewOneIsClosed) {
  Serve({.most_connections = 2});
  std::promise<void> held;
  std::promise<void> lifted;
  const std::jthread writer([&] {
    const auto hold = [&](Sql&) {
      held.set_value();
      lifted.get_future().wait();
    };
    at_->database().Write(hold, Database::Ending::kRollBack);
  });
  held.get_future().wait();
  std::deque<Peer> waiting;
  const auto uploads_in_flight = [&](std::size_t count) {
    return at_->service().Metrics(kLocal).find(
               fmt::format("\nallot_uploads_in_flight {}", count)) != std::string::npos;
  };
  while (waiting.size() < 2) {
    waiting.emplace_back(url()).Send("POST /v1/studies/s/uploads HTTP/1.1\r\nAuthorization: " +
                                     bearer_ + "\r\nContent-Type: application/json\r\n\r\n");
    EXPECT_TRUE(Eventually([&] { return uploads_in_flight(waiting.size()); }));
  }
  EXPECT_EQ(Get("/healthz").status, 0);
  lifted.set_value();
  for (const Peer& peer : waiting) EXPECT_EQ(peer.Read().status, 200);
  EXPECT_EQ(Get("/healthz").status, 200);
}

TEST_F(HttpLimits, AnExportCountsOnceAgainstItsTokensRate) {
  Serve({}, {.requests_per_second_per_token = 1});
  for (int i = 0; i < 30; ++i) at_->Next("size: 3");
  const Reply workbook = Get("/v1/studies/s:export?format=xlsx");
  EXPECT_EQ(workbook.status, 200) << workbook.body;
  EXPECT_TRUE(Eventually([&] { return Get("/v1/studies/s:export").status == 429; }));
}

TEST_F(HttpLimits, CallersWithAndWithoutTokensAreServedSideBySide) {
  Serve({});
  const auto work = [&] {
    const Peer peer(url());
    for (int i = 0; i < 10; ++i) {
      const Headers own = {{"Authorization", bearer_}, {"Accept-Encoding", "gzip"}};
      EXPECT_EQ(peer.Ask("POST /v1/studies/s/batches?size=1", own).status, 200);
      EXPECT_EQ(peer.Ask("GET /v1/studies/s/status", own).status, 200);
      EXPECT_EQ(peer.Ask("GET /v1/studies", {{"Authorization", "Bearer junk"}}).status, 401);
      EXPECT_EQ(peer.Ask("GET /healthz").status, 200);
      Peer(url()).Send(Posting("Content-Length: 100000") + "{");
    }
  };
  std::vector<std::jthread> callers(6);
  for (std::jthread& caller : callers) caller = std::jthread(work);
  callers.clear();
  EXPECT_EQ(at_->Status().overall().pending(), 60);
}

TEST_F(HttpLimits, AStatusIsEncodedOnceUntilTheStudyChanges) {
  Serve({});
  Encodings<int> encodings;
  int encoded = 0;
  const auto ask = [&](const char* rpc, const char* name) {
    return encodings.Of(at_->Run(rpc, fmt::format("name: '{}'", name)), [&] { return ++encoded; });
  };
  EXPECT_EQ(ask("GetStudyStatus", "studies/s/status"), 1);
  EXPECT_EQ(ask("GetToken", "tokens/me"), 2);
  EXPECT_EQ(ask("GetToken", "tokens/me"), 3);
  EXPECT_EQ(ask("GetStudyStatus", "studies/s/status"), 1);
  EXPECT_EQ(Get("/v1/studies/s/status").Json()["overall"]["pending"], 0);
  at_->Next("size: 5");
  EXPECT_EQ(ask("GetStudyStatus", "studies/s/status"), 4);
  EXPECT_EQ(Get("/v1/studies/s/status").Json()["overall"]["pending"], 5);
}

}  // namespace
}  // namespace allot

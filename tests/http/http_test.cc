// The HTTP edge of the real allotd, against what the command line gets over gRPC.
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <sys/resource.h>

#include <deque>

#include "allot/v1/service.pb.h"
#include "tests/support/deployment.h"
#include "tests/support/peer.h"

namespace allot {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr const char* kCategories = "category,population,tested,positive\nn,500,40,2\ne,300,40,9\n";
constexpr const char* kCounts = R"({"results":[{"category":"n","outcome":"positive","count":3}]})";
const Headers kFile = {{"Content-Type", "application/octet-stream"}};

class Http : public testing::Test {
 protected:
  explicit Http(Deployment::Words flags = {}) : at_(std::move(flags)) {
    at_.folder().Write("categories.csv", kCategories);
    at_.Ok({"study", "create", "s", "categories.csv", "--budget", "400"});
    secret_ = Token("boss", "admin");
  }

  std::string Token(const std::string& name, const std::string& role) {
    const std::string line = at_.Ok({"token", "create", name, "--role", role});
    return line.substr(0, line.find('\n'));
  }

  Reply Ask(const std::string& line, const std::string& body = "", Headers headers = {}) {
    headers.insert({"Authorization", "Bearer " + secret_});
    return Peer(at_.url()).Ask(line, headers, body);
  }

  json Cli(Deployment::Words words) {
    words.insert(words.end(), {"--format", "json"});
    return json::parse(at_.Ok(words));
  }

  json Tested() { return Cli({"status", "s"})["overall"]["tested"]; }

  Deployment at_;
  std::string secret_;
};

class OpenHttp : public Http {
 protected:
  OpenHttp() : Http({"--no-auth"}) { secret_.clear(); }
};

TEST_F(Http, JsonAndCsvAreWhatTheCommandLinePrints) {
  at_.Ok({"next", "s", "--size", "30"});
  EXPECT_EQ(Ask("GET /v1/studies/s/status").Json(), Cli({"status", "s"}));
  EXPECT_EQ(Ask("GET /v1/studies/s/status?interval_method=INTERVAL_METHOD_WILSON").Json(),
            Cli({"status", "s", "--interval", "wilson"}));
  EXPECT_EQ(Ask("GET /v1/studies/s/status?format=csv").body,
            at_.Ok({"status", "s", "--format", "csv"}));
  EXPECT_EQ(Ask("GET /v1/studies/s/batches", "", {{"Accept", "text/csv"}}).body,
            at_.Ok({"batch", "list", "s", "--format", "csv"}));
  for (const std::string table : {"estimates", "batches", "results"}) {
    EXPECT_EQ(Ask("GET /v1/studies/s:export?table=" + table).body, at_.Ok({"export", "s", table}));
  }
  EXPECT_THAT(Ask("GET /v1/studies/s:export?format=xlsx").body, StartsWith("PK"));
}

TEST_F(Http, APlanGivesTheCommandLinesBudgetsAndStoresNothing) {
  at_.folder().Write("p.csv", "place,sex,population,prevalence\na,f,9000,10%\na,m,9000,10%\n");
  const json expected = Cli({"plan", "p.csv", "--by", "place,sex", "--group-margin", "place=6%"});
  const std::string plan =
      R"(POST /v1/studies:plan?study={"by":["place","sex"],)"
      R"("group_targets":[{"column":"place","target":{"margin":0.06}}]}&prevalence=)";
  const std::string file = "place,sex,population\na,f,9000\na,m,9000\n";
  const json reply = Ask(plan + "0.1", file, kFile).Json();
  EXPECT_EQ(reply["budget_needed"], 97);  // 1.96^2 * 0.1 * 0.9 / 0.06^2 is 96.04.
  EXPECT_EQ(reply["budget_to_allow"], expected["budget_to_allow"]);
  EXPECT_EQ(Cli({"study", "list"})["studies"].size(), 1);
  EXPECT_THAT(Ask(plan + "10", file, kFile).Message(), HasSubstr("from 0 to 100%"));
  EXPECT_THAT(Ask("POST /v1/studies:plan?study={by", file, kFile).Message(), HasSubstr("JSON"));
  secret_ = Token("team", "site");
  EXPECT_EQ(Ask(plan + "0.1", file, kFile).status, 403);
}

TEST_F(Http, APreviewGivesAFilesOwnRowsAndCodesToThoseWhoMaySendFiles) {
  std::string file = "Plate 7\nbarcode;code\n";
  for (int row = 0; row < 40; ++row) file += fmt::format("A{};{}\n", row, row == 39 ? 9 : row % 2);
  const json reply = Ask("POST /v1/files:preview?cutoff=1,2", file, kFile).Json();
  EXPECT_EQ(reply["columns"], json::parse(R"([
      {"header": "barcode", "cells": ["A0", "A1", "A2", "A3", "A4"], "values": []},
      {"header": "code", "cells": ["0", "1", "0", "1", "0"], "values": ["0", "1", "9"]}])"));
  EXPECT_EQ(reply["mapping"]["cutoff"]["high"], 2);
  EXPECT_EQ(Ask("POST /v1/files:preview?colum=x", file, kFile).status, 400);
  secret_ = Token("eye", "viewer");
  EXPECT_EQ(Ask("POST /v1/files:preview", file, kFile).status, 403);
}

TEST_F(Http, AFrameIsImportedAsOnTheCommandLineAndItsBatchHasASheet) {
  std::string file = "person,category\n";
  for (int row = 0; row < 10'001; ++row) file += fmt::format("p{},{}\n", row, row % 2 ? "n" : "e");
  at_.folder().Write("frame.csv", file);
  const json expected = Cli({"frame", "s", "frame.csv", "--seed", "7", "--column", "id=person"});
  const std::string import =
      "POST /v1/studies/s/frames:import?source=f.csv&seed=7&column=id=person";
  EXPECT_THAT(Ask(import, file + "p,w\n", kFile).Message(), StartsWith("f.csv:10003: "));
  const json frame = Ask(import, file, kFile).Json()["frame"];
  EXPECT_EQ(frame["name"], "studies/s/frames/2");
  EXPECT_EQ(frame["digest"], expected["digest"]);
  at_.Ok({"next", "s", "--size", "6"});
  EXPECT_EQ(Ask("GET /v1/studies/s/batches/1:sheet").body,
            at_.Ok({"batch", "sheet", "s", "1", "--format", "csv"}));
  secret_ = Token("team", "site");
  EXPECT_EQ(Ask("GET /v1/studies/s/batches/1:sheet").status, 404);
  EXPECT_EQ(Ask("GET /v1/studies/s/frames").status, 403);
  EXPECT_EQ(Ask(import, file, kFile).status, 403);
}

TEST_F(Http, EveryRpcThatDoesNotStreamItsReplyHasARoute) {
  const std::vector<std::pair<std::string, std::string>> requests = {
      {"POST /v1/studies?study_id=t",
       R"({"budget":9,"waves":2,"categories":[{"category":"a","weight":1}]})"},
      {"POST /v1/studies/t/waves:open", ""},
      {"POST /v1/studies/t/frames", R"({"units":[{"id":"p","category":"a"}]})"},
      {"GET /v1/studies/t/frames", ""},
      {"GET /v1/studies", ""},
      {"GET /v1/studies/s", ""},
      {"PATCH /v1/studies/s?update_mask=budget,batch_size", R"({"budget":500,"batch_size":7})"},
      {"GET /v1/studies/s/status", ""},
      {"GET /v1/studies/s/allocation", ""},
      {"POST /v1/studies/s/batches", "{}"},
      {"GET /v1/studies/s/batches", ""},
      {"GET /v1/studies/s/batches/1", ""},
      {"POST /v1/studies/s/batches/1:close", ""},
      {"POST /v1/studies/s/uploads", kCounts},
      {"GET /v1/studies/s/uploads", ""},
      {"GET /v1/studies/s/results", ""},
      {"POST /v1/studies/s/results:retract", R"({"upload":"studies/s/uploads/2"})"},
      {"POST /v1/studies/s/sites:set", R"({"site":"X"})"},
      {"GET /v1/studies/s/sites", ""},
      {"GET /v1/studies/s:verify", ""},
      {"POST /v1/studies/s/collections", R"({"collections":[{"id":"A1","category":"n"}]})"},
      {"GET /v1/studies/s/collections?awaited=true", ""},
      {"POST /v1/studies/s/categories:rename", R"({"area":{"category":"n"},"new_name":"z"})"},
      {"POST /v1/studies/s/categories:drop?area.category=z", ""},
      {"POST /v1/studies/s:close", ""},
      {"POST /v1/studies/s:reopen", ""},
      {"POST /v1/studies/t:delete", ""},
      {"POST /v1/tokens?token_id=v", R"({"role":"ROLE_VIEWER"})"},
      {"GET /v1/tokens", ""},
      {"GET /v1/tokens/v", ""},
      {"POST /v1/tokens/v:revoke", ""},
      {"GET /v1/auditEvents", ""},
      {"GET /v1/studies/s/auditEvents", ""}};
  for (const auto& [line, body] : requests) {
    const Reply reply = Ask(line, body);
    EXPECT_EQ(reply.status, 200) << line << reply.body;
  }
  EXPECT_EQ(Cli({"batch", "show", "s", "1"})["size"], 7);
  const auto& service = *v1::GetStudyRequest::descriptor()->file()->service(0);
  for (int i = 0; i < service.method_count(); ++i) {
    if (service.method(i)->server_streaming()) continue;
    EXPECT_THAT(at_.server().Err(), testing::ContainsRegex(std::string(service.method(i)->name()) +
                                                           " OK [^\n]*peer=\"http:"));
  }
}

TEST_F(Http, AFileOfCollectionsIsImportedAndExported) {
  const Reply reply = Ask("POST /v1/studies/s/collections:import?site=X&value=2=refused",
                          "id,category,status\nA1,n,\nA2,n,2\n", {{"Content-Type", "text/csv"}});
  EXPECT_EQ(reply.Json()["upload"]["collected"], 1) << reply.body;
  EXPECT_EQ(Ask("GET /v1/studies/s:export?table=collections").body,
            "id,category,status,count,date,site,batch,awaited\n"
            "A1,n,collected,1,,X,,yes\nA2,n,refused,1,,X,,no\n");
}

TEST_F(Http, AllocationAnswers304UntilSomethingChangesAndChangesNothing) {
  const json before = Cli({"status", "s"});
  const Reply first = Ask("GET /v1/studies/s/allocation");
  const Headers held = {{"If-None-Match", first.Header("ETag")}};
  EXPECT_EQ(first.Json()["next"]["size"], 40);
  EXPECT_EQ(Ask("GET /v1/studies/s/allocation", "", held).status, 304);
  EXPECT_EQ(Ask("GET /v1/studies/s/allocation?format=csv", "", held).status, 200);
  EXPECT_EQ(Cli({"status", "s"}), before);

  at_.Ok({"next", "s"});
  const Reply second = Ask("GET /v1/studies/s/allocation", "", held);
  EXPECT_EQ(second.Json()["open_batches"].size(), 1);
  EXPECT_NE(second.Header("ETag"), first.Header("ETag"));
}

TEST_F(Http, AListAsCsvHoldsEveryPage) {
  const Peer peer(at_.url());
  for (int batch = 0; batch < 101; ++batch) {
    peer.Ask("POST /v1/studies/s/batches?size=1", {{"Authorization", "Bearer " + secret_}});
  }
  EXPECT_EQ(Ask("GET /v1/studies/s/batches").Json()["batches"].size(), 100);
  EXPECT_EQ(std::ranges::count(Ask("GET /v1/studies/s/batches?format=csv").body, '\n'), 102);
}

TEST_F(Http, TokensAndRolesHoldAndNoSecretIsLogged) {
  const std::string admin = std::exchange(secret_, "");
  EXPECT_EQ(Ask("GET /v1/studies").status, 401);  // Though it is the server's own user.
  EXPECT_EQ(Ask("GET /metrics").status, 401);
  EXPECT_EQ(Ask("GET /v1/studies?token=" + admin).status, 401);
  EXPECT_EQ(Ask("GET /" + admin).status, 404);
  EXPECT_EQ(Ask("GET /healthz").body, "ok\n");

  secret_ = Token("eye", "viewer");
  EXPECT_THAT(Ask("GET /metrics").body, HasSubstr("allot_requests_total"));
  EXPECT_EQ(Ask("POST /v1/studies/s/batches").Json()["error"]["reason"], "PERMISSION_DENIED");
  EXPECT_EQ(Ask("POST /v1/studies/s/uploads", kCounts).status, 403);
  EXPECT_EQ(Ask("POST /v1/studies/s/uploads:import", kCategories, kFile).status, 403);
  EXPECT_EQ(Ask("GET /v1/studies/s:export?table=results").status, 403);
  EXPECT_THAT(at_.server().Err(), Not(HasSubstr("allot_")));
}

TEST_F(Http, AFileIsReadAsOnTheCommandLineAndItsOtherColumnsAreNeverKept) {
  std::string file = "id;category;igg;name\nA;e;;Zebedee\n";
  for (int id = 0; id < 12'000; ++id) file += "S" + std::to_string(id) + ";n;negative;Zebedee\n";
  const std::string line = "POST /v1/studies/s/uploads:import?source=w%C3%A9+1.csv&column=";
  const json reply = Ask(line + "result%3Digg", file, kFile).Json();
  EXPECT_EQ(reply["upload"]["added"], 12'000);
  EXPECT_EQ(reply["upload"]["source"], "wé 1.csv");
  EXPECT_EQ(reply["awaited"], 1);
  EXPECT_EQ(Ask(line + "result=igg", file, kFile).Json()["upload"]["known"], 12'000);
  EXPECT_THAT(Ask(line + "result=igg", file + "B;west;positive;Zebedee\n", kFile).Message(),
              HasSubstr("wé 1.csv:12003"));
  EXPECT_EQ(Tested(), 12'080);
  const std::string log = at_.Stop().err;
  EXPECT_EQ((log + ReadWhole(at_.database())).find("Zebedee"), std::string::npos);
}

TEST_F(Http, BadInputIsNamedAndStoresNothing) {
  const auto refusal = [&](const std::string& line, const std::string& body = "") {
    const Reply reply = Ask(line, body);
    EXPECT_EQ(reply.status, 400) << line;
    return reply.Message();
  };
  EXPECT_THAT(refusal("POST /v1/studies/s/batches?validateonly=true"), HasSubstr("validateonly"));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches?validate_only=1"), HasSubstr("true or false"));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches?size=ten"), HasSubstr("\"ten\""));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches?size.x=%ff%"), HasSubstr("size.x"));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches?format=csv"), HasSubstr("Give json."));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches", R"({"sise":5})"), HasSubstr("sise"));
  EXPECT_THAT(refusal("POST /v1/studies/s/batches", std::string(50'000, '[')), HasSubstr("body"));
  EXPECT_EQ(Cli({"status", "s"})["overall"]["pending"], 0);
  EXPECT_EQ(Ask("GET /v1/studies/nope").status, 404);

  const Peer garbled(at_.url());
  garbled.Send("\x16\x03 hello\r\n\r\n");
  EXPECT_EQ(garbled.Read().status, 400);
}

TEST_F(Http, LimitsAndStrangersAreRefusedBeforeTheBodyIsSent) {
  const auto promising = [&](const std::string& path, int bytes) {
    Headers headers = path.ends_with(":import") ? kFile : Headers();
    headers["Content-Length"] = std::to_string(bytes);
    return Ask("POST /v1/studies/s/" + path, "", headers);
  };
  EXPECT_THAT(promising("uploads", (64 << 20) + 1).Message(), HasSubstr("64 MiB"));
  EXPECT_THAT(promising("uploads:import", (256 << 20) + 1).Message(), HasSubstr("256 MiB"));
  EXPECT_THAT(Ask("GET /", "", {{"X", std::string(20'000, 'x')}}).Message(), HasSubstr("16 KiB"));
  secret_ = "allot_unknown";
  EXPECT_EQ(promising("uploads:import", 1 << 20).status, 401);
}

TEST_F(OpenHttp, AChunkedBodyIsInvitedAndRead) {
  const Peer peer(at_.url());
  peer.Send(
      "POST /v1/studies/s/batches HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
      "Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n");
  EXPECT_EQ(peer.Read().status, 100);
  peer.Send("4\r\n{\"si\r\n6\r\nze\":6}\r\n0\r\n\r\n");
  EXPECT_EQ(peer.Read().Json()["size"], 6);
}

TEST_F(OpenHttp, TrailersAndChunkExtensionsHaveTheHeadersLimit) {
  const auto ask = [&](const std::string& chunks) {
    const Peer peer(at_.url());
    peer.Send(
        "POST /v1/studies/s/batches HTTP/1.1\r\nHost: localhost\r\n"
        "Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n" +
        chunks);
    return peer.Read();
  };
  const std::string filler(66'000, 'x');
  EXPECT_THAT(ask("2\r\n{}\r\n0\r\nX: " + filler + "\r\n\r\n").body, HasSubstr("16 KiB"));
  // Current versions of Beast refuse an extension themselves, at 8 KiB.
  EXPECT_THAT(ask("2;" + filler + "\r\n{}\r\n0\r\n\r\n").body,
              testing::AnyOf(HasSubstr("16 KiB"), HasSubstr("bad chunk extension")));
  EXPECT_EQ(ask("2;a=b\r\n{}\r\n0\r\nHost: elsewhere.example\r\n\r\n").status, 200);
}

TEST_F(OpenHttp, TheHeadersLimitHoldsHoweverItIsSplit) {
  const Peer peer(at_.url());
  peer.Send("GET /healthz HTTP/1.1\r\nHost: localhost\r\nX");
  // Each piece ends just within a new field, so that a parser can be done with all before it.
  for (int i = 0; i < 100 && !peer.Readable(std::chrono::milliseconds(2)); ++i) {
    peer.Send(": " + std::string(395, 'x') + "\r\nX");
  }
  peer.Send(": x\r\n\r\n");
  EXPECT_THAT(peer.Read().body, HasSubstr("16 KiB"));
}

TEST_F(OpenHttp, RequestsSentTogetherAreAnsweredInTurn) {
  const Peer peer(at_.url());
  peer.Send(
      "POST /v1/studies/s/batches HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n"
      "Content-Type: application/json\r\n\r\n{\"size\":6}"
      "GET /v1/studies/s/status HTTP/1.1\r\nHost: localhost\r\n\r\n");
  EXPECT_EQ(peer.Read().Json()["size"], 6);
  EXPECT_EQ(peer.Read().Json()["overall"]["pending"], 6);
}

TEST_F(OpenHttp, HeadersAreReadInAnyCaseAndWithTheirWeights) {
  EXPECT_EQ(
      Ask("POST /v1/studies/s/batches", "{}", {{"Content-Type", "Application/JSON ; charset=x"}})
          .status,
      200);
  EXPECT_EQ(
      Ask("POST /v1/studies/s/batches", "{}", {{"Content-Type", "application/json, text/plain"}})
          .status,
      400);
  const Peer peer(at_.url());
  peer.Send("POST /v1/studies HTTP/1.1\r\nExpect: 100-Continue\r\nContent-Length: 9\r\n\r\n");
  EXPECT_EQ(peer.Read().status, 100);

  const auto encoding = [&](const char* accepted) {
    return Ask("GET /style.css", "", {{"Accept-Encoding", accepted}}).Header("Content-Encoding");
  };
  EXPECT_EQ(encoding("br, GZip;q=0.1"), "gzip");
  EXPECT_EQ(encoding("gzip;q=0"), "");
  EXPECT_EQ(encoding("br, gzip ; Q=0.000"), "");
  const auto type = [&](const char* accepted) {
    return Ask("GET /v1/studies", "", {{"Accept", accepted}}).Header("Content-Type");
  };
  EXPECT_THAT(type("Text/CSV, */*"), StartsWith("text/csv"));
  EXPECT_THAT(type("application/json;q=0.5, text/csv"), StartsWith("text/csv"));
  EXPECT_EQ(type("text/csv;q=0"), "application/json");
  EXPECT_EQ(type("text/csv;q=0.5, application/json"), "application/json");
}

TEST_F(OpenHttp, AParameterThatIsNotUtf8IsRefused) {
  EXPECT_THAT(Ask("POST /v1/studies/s/batches?site=Li%E8ge").body, HasSubstr("not UTF-8"));
  EXPECT_THAT(Ask("POST /v1/studies/s/uploads:import?where=a=%E8", kCategories, kFile).body,
              HasSubstr("not UTF-8"));
  EXPECT_EQ(Ask("POST /v1/studies/s/batches?site=Li%C3%A8ge").Json()["site"], "Liège");
  EXPECT_EQ(Ask("GET /v1/studies/s/batches").Json()["batches"].size(), 1);
}

TEST_F(OpenHttp, RowsOfJsonAreCountedBeforeTheyAreParsed) {
  std::string rows;
  for (int i = 0; i < 1'000'001; ++i) rows += "{},";
  // A parser would fail on the first field, had it been started.
  EXPECT_THAT(Ask("POST /v1/studies/s/uploads", R"({"x":"\"]","results":[)" + rows).Message(),
              HasSubstr("limit of 1,000,000 rows"));
  EXPECT_THAT(Ask("POST /v1/studies/s/uploads", R"({"x":")" + rows + "\"}").Message(),
              HasSubstr("not a valid"));
}

TEST_F(OpenHttp, OtherSitesAndRenamedHostsAreRefused) {
  const std::string upload = "POST /v1/studies/s/uploads";
  for (const Headers& foreign : std::vector<Headers>{{{"Host", "rebound.example"}},
                                                     {{"Host", "127.0.0.1.example:80"}},
                                                     {{"Origin", "http://127.0.0.1:1"}},
                                                     {{"Origin", "null"}},
                                                     {{"Sec-Fetch-Site", "same-site"}}}) {
    EXPECT_EQ(Ask("GET /v1/studies", "", foreign).status, 403) << foreign.begin()->second;
    EXPECT_EQ(Ask(upload, kCounts, foreign).status, 403) << foreign.begin()->second;
  }
  EXPECT_EQ(Ask(upload, kCounts, {{"Content-Type", "text/plain"}}).status, 400);
  EXPECT_THAT(Ask("OPTIONS /v1/studies").head, Not(HasSubstr("Access-Control")));
  EXPECT_EQ(Tested(), 80);
  EXPECT_EQ(Ask(upload, kCounts).status, 200);
  EXPECT_EQ(Tested(), 83);
}

TEST_F(OpenHttp, StalledClientsHoldUpNeitherOthersNorTheShutdown) {
  std::deque<Peer> stalled;
  for (int i = 0; i < 40; ++i) {  // More than there are workers.
    stalled.emplace_back(at_.url()).Send(
        "POST /v1/studies/s/uploads HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\n{");
  }
  EXPECT_EQ(Ask("POST /v1/studies/s/uploads", kCounts).status, 200);
  EXPECT_EQ(at_.Stop().exit, 0);
}

TEST(HttpListener, AtTheLimitOfConnectionsTheLongestIdleGivesWay) {
  rlimit usual{};
  getrlimit(RLIMIT_NOFILE, &usual);
  const rlimit few{128, usual.rlim_max};
  setrlimit(RLIMIT_NOFILE, &few);
  const Deployment at;
  setrlimit(RLIMIT_NOFILE, &usual);

  std::deque<Peer> silent;
  for (int i = 0; i < 200; ++i) {
    const Peer& peer = silent.emplace_back(at.url());
    if (i >= 100) continue;  // The first hundred stall within a body.
    peer.Send("POST /v1/studies HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n");
    ASSERT_EQ(peer.Read().status, 100);
  }
  EXPECT_EQ(Peer(at.url()).Ask("GET /healthz").status, 200);
  EXPECT_EQ(silent.front().Ask("GET /healthz").status, 0);
  EXPECT_EQ(silent.back().Ask("GET /healthz").status, 200);
}

TEST(HttpListener, KeepsTheRulesOfSafetyAndCanBeTurnedOff) {
  const Deployment first;
  const auto refusal = [&](const std::string& address) {
    const ScratchFolder folder;
    return Process({Program("allotd"), "--listen", "127.0.0.1:0", "--http", address}, folder.path())
        .Wait()
        .err;
  };
  EXPECT_THAT(refusal("0.0.0.0:0"), HasSubstr("need TLS"));
  EXPECT_THAT(refusal(first.url().substr(7, first.url().size() - 8)), HasSubstr("--http off"));

  const Deployment off({"--http", "off"});
  EXPECT_EQ(off.url(), "");
  EXPECT_THAT(off.Allot({"dashboard"}).err, HasSubstr("--url"));
}

}  // namespace
}  // namespace allot

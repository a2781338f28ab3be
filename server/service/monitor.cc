#include "server/service/monitor.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "common/network/error_codes.h"
#include "core/base/text.h"

namespace allot {
namespace {

// A JSON string, which also keeps a value in one piece in a line of text.
std::string Escaped(std::string_view text) {
  constexpr std::size_t kLongest = 400;
  std::string escaped = "\"";
  for (const char c : Printable(text.substr(0, kLongest))) {
    if (c == '"' || c == '\\') escaped += '\\';
    escaped += c;
  }
  return escaped + '"';
}

}  // namespace

struct Monitor::Sinks {
  prometheus::Gauge& Gauge(const std::string& name, const std::string& help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry).Add({});
  }

  spdlog::logger log{"allotd", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& requests = prometheus::BuildCounter()
                                                          .Name("allot_requests_total")
                                                          .Help("Requests, by RPC and result.")
                                                          .Register(registry);
  prometheus::Family<prometheus::Histogram>& seconds = prometheus::BuildHistogram()
                                                           .Name("allot_request_seconds")
                                                           .Help("How long requests took, by RPC.")
                                                           .Register(registry);
  prometheus::Gauge& watchers = Gauge("allot_watchers", "Open WatchAllocation streams.");
  prometheus::Gauge& uploads = Gauge("allot_uploads_in_flight", "Open UploadResults streams.");
  prometheus::Gauge& healthy = Gauge("allot_healthy", "1 if the database reads and writes.");
};

Monitor::Monitor(LogFormat format) : format_(format), sinks_(std::make_unique<Sinks>()) {
  sinks_->log.set_pattern(
      format == LogFormat::kJson ? R"({"time":"%Y-%m-%dT%T.%eZ",%v})" : "%Y-%m-%dT%T.%eZ %v",
      spdlog::pattern_time_type::utc);
  if (format == LogFormat::kNone) sinks_->log.set_level(spdlog::level::off);
}

Monitor::~Monitor() = default;

void Monitor::Say(const std::string& text) {
  sinks_->log.info(format_ == LogFormat::kJson ? R"("message":)" + Escaped(text) : Printable(text));
}

void Monitor::Record(const RequestRecord& request) {
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - request.start).count();
  const std::string result(request.failure ? CodesOf(*request.failure).name : "OK");

  static const prometheus::Histogram::BucketBoundaries bounds = {0.001, 0.005, 0.025, 0.1,
                                                                 0.5,   2.5,   10,    60};
  sinks_->requests.Add({{"method", request.method}, {"result", result}}).Increment();
  sinks_->seconds.Add({{"method", request.method}}, bounds).Observe(seconds);

  const char* const form =
      format_ == LogFormat::kJson
          ? R"("method":"{}","result":"{}","ms":{:.1f},"caller":{},"study":{},"peer":{})"
          : "{} {} {:.1f}ms caller={} study={} peer={}";
  sinks_->log.info(fmt::runtime(form), request.method, result, 1000 * seconds,
                   Escaped(request.caller), Escaped(request.study), Escaped(request.peer));
}

std::string Monitor::Metrics(std::size_t watchers, std::size_t uploads, bool healthy) {
  sinks_->watchers.Set(watchers);
  sinks_->uploads.Set(uploads);
  sinks_->healthy.Set(healthy ? 1 : 0);
  return prometheus::TextSerializer().Serialize(sinks_->registry.Collect());
}

}  // namespace allot

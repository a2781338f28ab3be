#include "allot/base/error.h"

#include <algorithm>

#include "core/base/text.h"

namespace allot {
namespace {

constexpr std::size_t kFaultsShown = 20;

}  // namespace

void Faults::Add(std::size_t line, const std::string& message, Reason reason) {
  Add(line, Error(reason, message));
}

void Faults::Add(std::size_t line, const Error& error) {
  ++total_;
  const auto place = std::ranges::upper_bound(earliest_, line, {}, &Fault::line);
  earliest_.insert(place, {line, error});
  if (earliest_.size() > kFaultsShown) earliest_.pop_back();
}

void Faults::ThrowIfAny() const {
  if (earliest_.empty()) return;
  std::string text;
  Remedies remedies;
  for (const Fault& fault : earliest_) {
    if (!text.empty()) text += '\n';
    text += Printable(source_);
    if (fault.line > 0) text += fmt::format(":{}", fault.line);
    for (Remedy remedy : fault.error.remedies()) {
      remedy.line += std::ranges::count(text, '\n');
      remedies.push_back(std::move(remedy));
    }
    text += fmt::format(": {}", fault.error.what());
  }
  if (total_ > earliest_.size()) {
    text += fmt::format("\n... and {} more.", Grouped(total_ - earliest_.size()));
  }
  throw Error(earliest_.front().error.reason(), text, std::move(remedies));
}

}  // namespace allot

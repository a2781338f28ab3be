#include "server/edge/parsing.h"

#include <google/protobuf/io/coded_stream.h>

#include <condition_variable>
#include <map>
#include <mutex>
#include <vector>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "core/base/text.h"

namespace allot {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;

constexpr std::size_t kDeepest = 100;  // As in Protobuf's own parsers.

class ItemCounter {
 public:
  // Counts one more item of a list that had `in_list`.
  void Add(std::size_t& in_list) {
    if (++in_list <= kMaxUploadRows && ++in_all_ <= 3 * kMaxUploadRows) return;
    Fail(Reason::kLimitExceeded,
         "the request is past the limit of {} rows in a list, or {} in all its lists. Send it in "
         "parts.",
         Grouped(kMaxUploadRows), Grouped(3 * kMaxUploadRows));
  }

 private:
  std::size_t in_all_ = 0;
};

// Reads past the value of a field that has no length, or returns false if it is malformed.
bool SkipScalar(CodedInputStream& input, std::uint32_t wire_type) {
  enum : std::uint32_t { kVarint = 0, kFixed64 = 1, kGroupStart = 3, kGroupEnd = 4, kFixed32 = 5 };
  std::uint64_t ignored = 0;
  if (wire_type == kVarint) return input.ReadVarint64(&ignored);
  if (wire_type == kFixed64 || wire_type == kFixed32)
    return input.Skip(wire_type == kFixed64 ? 8 : 4);
  return wire_type == kGroupStart || wire_type == kGroupEnd;
}

// Fields that this version does not know count as one list, since the parser keeps them too.
void CountFields(CodedInputStream& input, const Descriptor& type, std::size_t depth,
                 ItemCounter& counter) {
  constexpr std::uint32_t kHasLength = 2;
  std::map<const FieldDescriptor*, std::size_t> lists;
  while (const std::uint32_t tag = input.ReadTag()) {
    const FieldDescriptor* field = type.FindFieldByNumber(static_cast<int>(tag >> 3));
    const bool has_length = (tag & 7) == kHasLength;
    const bool needs_length =
        field != nullptr && field->cpp_type() >= FieldDescriptor::CPPTYPE_STRING;
    if (field == nullptr || field->is_repeated() || has_length != needs_length)
      counter.Add(lists[field]);
    int length = 0;
    if (has_length ? !input.ReadVarintSizeAsInt(&length) : !SkipScalar(input, tag & 7)) return;
    if (length > 0 && field != nullptr && field->message_type() != nullptr && depth < kDeepest) {
      const CodedInputStream::Limit outer = input.PushLimit(length);
      CountFields(input, *field->message_type(), depth + 1, counter);
      const bool whole = input.Skip(input.BytesUntilLimit());
      input.PopLimit(outer);
      if (!whole) return;
    } else if (!input.Skip(length)) {
      return;
    }
  }
}

// The place of the quote that ends the string which starts at `start`. Protobuf takes either kind.
std::size_t EndOfString(std::string_view json, std::size_t start) {
  std::size_t at = start + 1;
  while (at < json.size() && json[at] != json[start]) at += json[at] == '\\' ? 2 : 1;
  return at;
}

struct ParsingPlaces {
  std::mutex mutex;
  std::condition_variable freed;
  int free = 4;
};

ParsingPlaces& Places() {
  static ParsingPlaces places;
  return places;
}

}  // namespace

void CheckItemsOfJson(std::string_view json) {
  // An object with more members than any message has is a map, which is a list too.
  constexpr std::size_t kMostFields = 32;
  struct Open {
    std::size_t fields_left;
    std::size_t items = 0;
  };
  ItemCounter counter;
  std::vector<Open> open;
  const auto begin_item = [&] {
    if (open.back().fields_left == 0) return counter.Add(open.back().items);
    --open.back().fields_left;
  };
  for (std::size_t at = 0; at < json.size(); ++at) {
    const char c = json[at];
    if (c == '"' || c == '\'') at = EndOfString(json, at);
    if (c == '[' || c == '{') open.push_back({c == '{' ? kMostFields : 0});
    if (open.size() > kDeepest) Invalid("the body is nested more deeply than any request is.");
    if (open.empty()) continue;
    if (c == '[' || c == '{' || c == ',') begin_item();
    if (c == ']' || c == '}') open.pop_back();
  }
}

void CheckItemsOfMessage(std::string_view bytes, const Descriptor& type) {
  if (bytes.size() <= kMaxUploadRows) return;  // An item takes a byte at least.
  CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                         static_cast<int>(bytes.size()));
  ItemCounter counter;
  CountFields(input, type, 0, counter);
}

ParsingPermit::ParsingPermit(std::size_t request_bytes) : held_(request_bytes > (64 << 10)) {
  if (!held_) return;
  std::unique_lock lock(Places().mutex);
  Places().freed.wait(lock, [] { return Places().free > 0; });
  --Places().free;
}

ParsingPermit::~ParsingPermit() {
  if (!held_) return;
  const std::scoped_lock lock(Places().mutex);
  ++Places().free;
  Places().freed.notify_one();
}

}  // namespace allot

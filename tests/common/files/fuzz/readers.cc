// A libFuzzer target for every file reader. They may refuse a file, but only with an Error that is
// safe to print, and what they accept must be fit to store. scripts/fuzz runs it.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include "allot/base/error.h"
#include "allot/base/limits.h"
#include "common/files/columns/categories.h"
#include "common/files/columns/collections.h"
#include "common/files/columns/frame.h"
#include "common/files/columns/results.h"
#include "core/base/text.h"
#include "tests/common/files/workbooks.h"

namespace allot {
namespace {

void Require(bool promise) {
  if (!promise) std::abort();
}

void RequirePrintable(std::string text) {
  std::erase(text, '\n');
  Require(Printable(text) == text);
}

void RequireSound(const Results& results, const Remarks& remarks, std::size_t categories,
                  std::size_t outcomes) {
  for (const Result& result : results) {
    Require(result.category == kUnplaced ? !result.id.empty()
                                         : result.category >= 0 && result.category < categories);
    Require(result.outcome == kVoid || (result.outcome >= 0 && result.outcome < outcomes));
    Require(result.id.empty() ? result.count >= 0 && result.count <= kMaxTests : result.count == 1);
    Require(!result.date || result.date->ok());
    RequirePrintable(result.id + result.site);
  }
  std::ranges::for_each(remarks.notes.lines, RequirePrintable);
}

// Changing bytes at random only ever breaks a zip archive, so an input that starts with "<" is
// packed into a sound one: as a sheet, and after each NUL as the next other part. One that starts
// with "<t" is a sheet of an ods workbook.
std::string FileOf(const std::string& bytes) {
  if (!bytes.starts_with('<')) return bytes;
  if (bytes.starts_with("<t"))
    return Zipped(OdsOf({OdsRowOf({"id", "category", "result", "population"}) + bytes, bytes}),
                  ZIP_CM_STORE);
  std::size_t end = bytes.find('\0');
  Parts parts = WorkbookOf({SheetOf({}) + bytes.substr(0, end),
                            RowOf({"_parent_index", "barcode", "result"}) + bytes.substr(0, end)});
  for (const char* part :
       {"xl/strings.xml", "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels"}) {
    if (end == bytes.npos) break;
    const std::size_t start = end + 1;
    end = bytes.find('\0', start);
    if (end != start) parts[part] = bytes.substr(start, end - start);
  }
  return Zipped(parts, ZIP_CM_STORE);
}

Design DesignOf(const std::vector<std::string>& names, const std::vector<std::string>& by) {
  Design design{.by = by};
  for (const std::string& name : names)
    design.categories.push_back({.name = name, .population = 9});
  return design;
}

// The input's length picks the reader, so that every byte is the file's and any table is a seed.
void ReadOneWay(const Input& input, std::size_t way) {
  static const Design plain = DesignOf({"north", "NA", "ZA", "5-9", "10-19", "Liège"}, {});
  static const Design cells = DesignOf({"north|A1", "5-9|07"}, {"category", "id"});
  static const Mapping flags = {
      .values = {{"ZA", "north"}}, .where = {{"result", "positive"}}, .sheet = "1"};
  static const Design ages =
      DesignOf({"North|0-17", "North|18+", "South|under 5", "South|5-64"}, {"region", "age"});
  static const Design regions = DesignOf({"North", "South"}, {});
  static const Mapping readings = {.values = {{"age:x", "awaited"}},
                                   .where = {{"age", "90", Mapping::Filter::Test::kBelow}},
                                   .cutoff = Mapping::Cutoff{0.8, 1.1},
                                   .skip_unplaced = true};
  static const Mapping census = {.bands = {{"age", {0, 18}}}, .sum = true};
  static const Mapping wide = {.wide = Mapping::Wide{"region", {"male..female"}}};
  const std::array<std::pair<const Design*, Mapping>, 7> settings = {
      {{&plain, {}},
       {&regions, {}},
       {&cells, flags},
       {&ages, readings},
       {&ages, census},
       {&ages, wide},
       {&regions, {.cutoff = Mapping::Cutoff{320, 320}}}}};
  const Design& design = *settings[way % settings.size()].first;
  const Mapping& mapping = settings[way % settings.size()].second;
  if (way % 8 < 4) {
    const ResultsFile file = ReadResults(input, design, mapping);
    RequireSound(file.results, file.remarks, design.categories.size(), design.outcomes.size());
  } else if (way % 8 < 7) {
    const CategoriesFile file = ReadCategories(
        input, {.by = design.by, .mapping = mapping, .existing = way % 8 == 6 ? &design : nullptr});
    RequireSound(file.results, file.remarks, file.categories.size(), file.outcomes.size());
    Require(!file.categories.empty() && file.assumed.size() == file.categories.size());
  } else if (way % 32 == 7) {
    ReadCollections(input, design, mapping);
  } else if (way % 32 == 23) {
    Design framed = design;
    framed.cluster_size = way % 64 == 23 ? 10 : 0;
    ReadFrame(input, framed, mapping, {}, [](const FrameRow& row) { RequirePrintable(row.id); });
  } else {
    ReadReach(input, design, mapping);
  }
}

}  // namespace
}  // namespace allot

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    allot::ReadOneWay({"file", allot::FileOf({data, data + size})}, size);
  } catch (const allot::Error& error) {
    allot::RequirePrintable(error.what());
    for (const allot::Remedy& remedy : error.remedies()) allot::RequirePrintable(remedy.value);
  }
  return 0;
}

// The made-up files of tests/cases/inputs/field, each after a way in which field data gets misread.
// Every CSV file is read as it stands, and again as other programs would have saved it.
#include "common/files/formats/csv.h"
#include "tests/common/files/reading.h"
#include "tests/common/files/workbooks.h"
#include "tests/support/files.h"

namespace allot {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

std::string FieldFile(const std::string& name) {
  return ReadWhole(SourcePath("tests/cases/inputs/field/" + name));
}

const Design& Regions() {
  static const Design design = DesignOf({"North", "South"});
  return design;
}

std::vector<Lines> CellsOf(const std::string& csv) {
  const bool semicolons = csv.find(';') != csv.npos;
  const reading::RowReader next = reading::CsvGrids(csv, {}).at(semicolons ? 1 : 0).open();
  std::vector<Lines> rows;
  for (reading::Row row; next(row);) {
    Lines& cells = rows.emplace_back();
    for (int column = 0; column < row.fields; ++column) cells.emplace_back(row[column]);
  }
  return rows;
}

// The file itself, then with other separators, encodings, layouts and formats.
std::map<std::string, std::string> SavedEveryWay(const std::string& name) {
  std::map<std::string, std::string> ways = {{"as it stands", FieldFile(name)}};
  if (!name.ends_with(".csv")) return ways;
  std::string tabs;
  std::string xlsx;
  std::string ods;
  std::string& titled = ways["with a title, a margin and a footnote"] = "\uFEFFTable 3\r\n\r\n";
  std::string& mirrored = ways["with its columns reversed, in quotes"];
  for (Lines cells : CellsOf(FieldFile(name))) {
    tabs += fmt::format("{}\r\n", fmt::join(cells, "\t"));
    titled += fmt::format(";{}\r\n", fmt::join(cells, ";"));
    mirrored += fmt::format("\"{}\"\n", fmt::join(cells.rbegin(), cells.rend(), "\",\""));
    for (std::string& cell : cells) {
      if (cell.starts_with('<')) cell.replace(0, 1, "&lt;");
    }
    xlsx += RowOf(cells);
    ods += OdsRowOf(cells);
  }
  titled += "\r\nSource: a made-up survey\r\n";
  std::string& utf16 = ways["in UTF-16, with tabs"] = "\xFF\xFE";
  for (const char c : tabs) utf16 += {c, '\0'};
  ways["as xlsx"] = Zipped(WorkbookOf({xlsx}));
  ways["as ods"] = Zipped(OdsOf({ods}));
  return ways;
}

// The results, then what was left out and awaited; or else the one message that refuses the file.
Lines Uploaded(const std::string& bytes, const Lines& flags, const Design& design) {
  try {
    const ResultsFile file = ReadFile(bytes, Flags(flags), design);
    Lines lines = Described(file.results, design);
    for (const std::string& left : LeftOut(file.remarks)) {
      if (!left.ends_with("a comment")) lines.push_back("left out " + left);
    }
    if (file.awaited > 0) lines.push_back(fmt::format("{} awaited", file.awaited));
    return lines;
  } catch (const Error& error) {
    return {Worded(error)};
  }
}

void ExpectUpload(const std::string& name, const Lines& flags, const testing::Matcher<Lines>& right,
                  const Design& design = Regions()) {
  for (const auto& [way, bytes] : SavedEveryWay(name))
    EXPECT_THAT(Uploaded(bytes, flags, design), right) << name << " " << way;
}

void ExpectPlan(const std::string& name, const Lines& by, const Lines& flags,
                const testing::Matcher<Lines>& right) {
  for (const auto& [way, bytes] : SavedEveryWay(name))
    EXPECT_THAT(Planned(bytes, by, flags), right) << name << " " << way;
}

TEST(Field, AFilterThatExcludesTheControlsKeepsTheRest) {
  ExpectUpload("where_not.csv", {"--where sample_type!=control"},
               ElementsAre("S1 North negative", "S2 North negative", "S3 South positive",
                           "S4 South negative", "left out 1 not picked by the filter"));
}

TEST(Field, ASubmissionThatWasSentThreeTimesCountsOnceUnderItsFirstId) {
  ExpectUpload("kobo_dup_uuid.csv", {},
               ElementsAre("101 North positive 2024-03-01", "104 North negative 2024-03-01",
                           "left out 2 of a submission that was sent more than once"));
}

TEST(Field, AHouseholdsMembersAreNotOneSample) {
  ExpectUpload("hh_id.csv", {}, RefusedWith("--column id=id,member"));
  ExpectUpload("hh_id.csv", {"--column id=id,member"},
               ElementsAre("H1/1 North negative", "H1/2 North negative", "H1/3 North negative",
                           "H2/1 South positive"));
}

TEST(Field, BothSexesIsNoThirdSex) {
  for (const auto& [way, bytes] : SavedEveryWay("pop_both_sexes_counts.csv")) {
    const CategoriesFile file = ReadCategories({"f", bytes}, {.by = {"district", "sex"}});
    Count tested = 0;
    for (const Result& result : file.results) tested += result.count;
    EXPECT_EQ(tested, 800) << way;
    EXPECT_EQ(file.categories.size(), 4) << way;
  }
}

TEST(Field, OfNestedAreasOnlyTheDistrictsAreCategories) {
  ExpectPlan("pop_nested.csv", {}, {},
             ElementsAre("Alpha 60000", "Beta 40000", "Gamma 35000", "Delta 25000"));
}

TEST(Field, BandsThatOverlapAreRefusedUntilTheyAreLeftOut) {
  ExpectPlan("pop_overlap.csv", {}, {},
             AllOf(RefusedWith("overlap"), RefusedWith("--where 'age_group!=15+'")));
  ExpectPlan("pop_overlap.csv", {}, {"--where age_group!=15+", "--where age_group!=50+"},
             ElementsAre("0-14 20000", "15-49 50000", "50-64 18000", "65+ 12000"));
}

TEST(Field, RejectedRecordsOfSurveyCtoAndODataAreLeftOut) {
  for (const char* name : {"scto_rejected.csv", "odata_rejected.csv"}) {
    ExpectUpload(name, {},
                 ElementsAre("uuid:2 North negative 2024-03-01", "left out 1 rejected in review"));
  }
}

TEST(Field, AResultAndAFinalResultThatDifferAreAskedAbout) {
  ExpectUpload("final_result.csv", {},
               RefusedWith("Use --column result=Result or --column 'result=Final result'."));
  ExpectUpload("final_result.csv", {"--column result=Final result"},
               ElementsAre("S1 North negative", "S2 North positive", "S3 South negative"));
}

TEST(Field, WhereTwoIsPositiveOneIsNotGuessedToBe) {
  ExpectUpload("coded12.csv", {"--value 2=positive"}, RefusedWith("--value 1=MEANING"));
}

TEST(Field, AValueForOneColumnLeavesTheOthersAlone) {
  ExpectPlan("pop_codes.csv", {"sex", "age"}, {"--value sex:1=male", "--value sex:2=female"},
             ElementsAre("male|0 5000", "male|1 5100", "male|2 5200", "female|0 4900",
                         "female|1 5000", "female|2 5100"));
  ExpectPlan("pop_codes.csv", {"sex", "age"}, {"--value 1=male"},
             RefusedWith("--value sex:1=male"));
}

TEST(Field, MergedCellsFillDown) {
  ExpectUpload("merged_site.xlsx", {},
               ElementsAre("S1 North positive 2024-03-01 @Clinic A",
                           "S2 North negative 2024-03-01 @Clinic A",
                           "S3 South negative 2024-03-02 @Clinic B"));
  const auto four = ElementsAre("North|f 26000", "North|m 24000", "South|f 16000", "South|m 14000");
  ExpectPlan("merged_pop.xlsx", {"region", "sex"}, {}, four);
  EXPECT_THAT(Planned("region,sex,population\nNorth,f,26000\n,m,24000\nSouth,f,16000\n,m,14000\n",
                      {"region", "sex"}),
              four);
}

TEST(Field, ADateOfTheNepaliCalendarIsRefused) {
  ExpectUpload("date_bs.csv", {}, RefusedWith("another calendar"));
}

TEST(Field, AgesFallIntoTheStudysBands) {
  const CategoriesFile bands = ReadCategories({"f", FieldFile("age_bands.csv")}, {.by = {"age"}});
  ExpectUpload("ages.csv", {},
               ElementsAre("S1 0-17 positive", "S2 18-64 negative", "S3 65+ negative"),
               {.categories = bands.categories, .by = bands.by});
}

TEST(Field, ReadingsAreComparedWithTheCutoff) {
  ExpectUpload("od.csv", {}, RefusedWith("Use --column result=igg."));
  ExpectUpload("od.csv", {"--column result=igg"}, RefusedWith("Use --cutoff X."));
  ExpectUpload("od.csv", {"--column result=igg", "--cutoff 1.1"},
               ElementsAre("S1 North negative", "S2 North positive", "S3 South negative"));
}

TEST(Field, SingleYearsAreSummedIntoBands) {
  ExpectPlan("pop_single_years.csv", {"age"}, {"--bands age=0,2"},
             ElementsAre("0-1 210", "2+ 250"));
}

TEST(Field, AColumnForEachSexMakesACategoryOfEach) {
  ExpectPlan("pop_wide.csv", {"age", "sex"}, {}, RefusedWith("Use --wide sex="));
  ExpectPlan(
      "pop_wide.csv", {"age", "sex"}, {"--wide sex=male,female"},
      ElementsAre("0-17|male 10000", "0-17|female 9800", "18-64|male 30000", "18-64|female 31000"));
}

TEST(Field, ACategoryIsFoundInAParentRow) {
  const auto three = ElementsAre("S1 North positive 2024-03-01", "S2 North negative 2024-03-01",
                                 "S3 South negative 2024-03-01");
  ExpectUpload("kobo_repeat.xlsx", {"--sheet member"}, three);
  ExpectUpload("kobo_repeat.xlsx", {}, three);
  ExpectUpload(
      "redcap_second_event.csv", {},
      ElementsAre("1/lab_arm_1 North positive", "left out 2 of forms that hold no result"));
}

TEST(Field, RowsWithNoCategoryAreLeftOutOnlyOnRequest) {
  ExpectUpload("no_category.csv", {}, RefusedWith("Use --skip-unplaced."));
  ExpectUpload(
      "no_category.csv", {"--skip-unplaced"},
      ElementsAre("S1 North positive", "S4 South negative", "left out 2 with no category"));
}

TEST(Field, ARowOfTagsIsNoCategory) {
  ExpectPlan("hxl_pop.csv", {}, {}, ElementsAre("North 50000", "South 30000"));
}

TEST(Field, CodesForMissingAreMissingInEveryColumn) {
  ExpectUpload("commcare.csv", {},
               ElementsAre("S1 North positive", "S3 South negative", "1 awaited"));
  ExpectUpload("redcap_mdc.csv", {"--value UNK=awaited", "--value NASK=awaited"},
               ElementsAre("1 North positive 2024-03-01", "3 South negative", "2 awaited"));
}

TEST(Field, AFootnotesMarkIsDroppedFromANumberWithANote) {
  ExpectPlan("eurostat_flag.csv", {}, {"--column category=geo"},
             ElementsAre("XA1 50100", "XA2 30200"));
  EXPECT_THAT(RemarksOn(FieldFile("eurostat_flag.csv"), {}, {"--column category=geo"}),
              HasNote("as in \"50100 p\""));
}

TEST(Field, AColumnCalledPosHoldsResultsBesideAnId) {
  ExpectUpload("pos_col.csv", {"--column id=person"},
               ElementsAre("S1 North positive", "S2 North negative"));
}

TEST(Exports, TheCensusOfStatesGivesTheStatesAndPuertoRico) {
  SKIP_WITHOUT_SHARED();
  const Input input = LoadInput(SharedPath("exports/us_census_states.xlsx"));
  const CategoriesFile file =
      ReadCategories(input, {.mapping = Flags({"--column population=2019"})});
  ASSERT_EQ(file.categories.size(), 52);
  EXPECT_EQ(file.categories.front().name, "Alabama");
  EXPECT_THAT(file.remarks, HasNote("Use --where 'Geographic Area!=Puerto Rico'"));
  double people = 0;
  const Mapping states =
      Flags({"--column population=2019", "--where Geographic Area!=Puerto Rico"});
  for (const Category& state : ReadCategories(input, {.mapping = states}).categories)
    people += SizeOf(state);
  EXPECT_EQ(people, 328'239'523);
}

TEST(Exports, TheCensusBySingleYearsGivesVermontsBands) {
  SKIP_WITHOUT_SHARED();
  EXPECT_THAT(Planned(ReadWhole(SharedPath("exports/us_census_age_sex.csv")), {"sex", "age"},
                      {"--column population=POPEST2019_CIV", "--where NAME=Vermont",
                       "--bands age=0,18,65"}),
              ElementsAre("1|0-17 58759", "1|18-64 191492", "1|65+ 57577", "2|0-17 55246",
                          "2|18-64 192881", "2|65+ 67462"));
}

TEST(Exports, TheHaitianTitresGiveThePublishedCounts) {
  SKIP_WITHOUT_SHARED();
  const ResultsFile file =
      ReadFile(ReadWhole(SharedPath("exports/haiti_titres.csv")),
               Flags({"--column result=vibriocidalMAX_titer", "--cutoff 320", "--skip-unplaced"}),
               DesignOf({"2-4", "5+"}, {"age"}));
  std::vector<Count> tested(2);
  std::vector<Count> positive(2);
  for (const Result& result : file.results) {
    tested.at(result.category) += result.count;
    if (result.outcome == 0) positive.at(result.category) += result.count;
  }
  EXPECT_THAT(tested, ElementsAre(99, 2424));
  EXPECT_THAT(positive, ElementsAre(32, 947));
  EXPECT_EQ(file.awaited, 96);
}

}  // namespace
}  // namespace allot

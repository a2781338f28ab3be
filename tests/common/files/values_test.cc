// Single values, on their way in and out.
#include "common/files/tables/values.h"

#include "common/files/tables/names.h"
#include "common/files/writers/table.h"
#include "tests/common/files/reading.h"
#include "tests/support/errors.h"

namespace allot {
namespace {

using Decimal = Mapping::Decimal;

TEST(Values, NumbersAreReadAsPeopleWriteThem) {
  for (const char* text : {"1204.5", "1,204.5", "1.204,5", "1 204,5", "1\u202F204,5", "1'204.5",
                           "+1.2045E+03", " 1204,50 ", "120450%", "١٢٠٤.٥"}) {
    EXPECT_EQ(ParseNumber(text), 1204.5) << text;
  }
  EXPECT_EQ(ParseNumber("12,34,567"), 1'234'567);
  EXPECT_EQ(ParseNumber("0,125"), 0.125);
  EXPECT_EQ(ParseNumber("−.5"), -0.5);
  EXPECT_EQ(ParseNumber("1,204", Decimal::kComma), 1.204);
  EXPECT_EQ(ParseCount("8,000"), 8000);
  EXPECT_EQ(ParseCount("8e3"), 8000);
}

TEST(Values, NothingElseIsANumber) {
  for (const char* text : {"", ".", "-", "nan", "inf", "1e999", "1e", "0x10", "1 2", "1,2,3",
                           "1.2.3", "--1", "5k", "<5", "10-19", "1/2", "3%%", "1,204.5,0"}) {
    EXPECT_THAT([&] { ParseNumber(text); }, Fails(Reason::kInvalidInput, "not a number")) << text;
  }
  EXPECT_THAT([] { ParseCount("1e30"); }, Fails(Reason::kLimitExceeded));
  EXPECT_THAT([] { ParseCount("8.000"); }, Fails(Reason::kInvalidInput, "8 or 8000"));
}

TEST(Values, AMarginInPercentIsTheVerySameAsItsShare) {
  EXPECT_EQ(ParseMargin("0.7%"), (Target{Target::Kind::kMargin, 0.007}));
  EXPECT_EQ(ParseMargin("3 %"), ParseMargin("0.03"));
  EXPECT_THAT([] { ParseMargin("3"); }, Fails(Reason::kInvalidInput, "write 3% or 0.03"));
  EXPECT_THAT([] { ParseMargin("300%"); }, Fails(Reason::kInvalidInput, "below 100%"));
}

TEST(Names, SignsDigitsAndVowelsStillTellNamesApart) {
  const NameMatcher matcher("category", {"65+", "<5", "1 2", "कम", "Łódź", "Côte d'Ivoire"});
  for (const char* other : {"65", "5", "12", "काम"}) EXPECT_EQ(matcher.Find(other), std::nullopt);
  EXPECT_EQ(matcher.Find("LODZ"), 4);
  EXPECT_EQ(matcher.Find("cote_d’ivoire"), 5);
}

TEST(Tables, CsvKeepsEveryDigitAndNeverHoldsAFormula) {
  const Table table = {{"name", "value"},
                       {{"=1+1", Count{-3}}, {"a,\"b\"", 0.1 + 0.2}, {" @x", {}}, {"a;=b"}}};
  EXPECT_EQ(WriteCsv(table),
            "name,value\n'=1+1,-3\n\"a,\"\"b\"\"\",0.30000000000000004\n' @x,\n\"a;=b\",\n");
}

TEST(Tables, GuardedTextIsReadBackAsItWas) {
  for (const char* id : {"=A1", "-5", "+x", "@x", "'=A1", "''7", "'7", "'s", "=\"7\"", "'"}) {
    const std::string csv = WriteCsv({{"id", "category", "result"}, {{id, "ZA", "positive"}}});
    EXPECT_EQ(ReadFile(csv).results.at(0).id, id);
  }
}

TEST(Tables, ColumnsLineUpWhateverTheScript) {
  const Table table = {{"name", "tests", "share"},
                       {{"東京", Count{1200}, "5%"}, {"e\u0301", Count{7}, "50.25%"}, {"\x1B"}}};
  EXPECT_EQ(WriteAligned(table, {Align::kLeft, Align::kRight, Align::kRight}),
            "name  tests   share\n"
            "東京  1,200      5%\n"
            "e\u0301         7  50.25%\n"
            "\\x1B\n");
}

}  // namespace
}  // namespace allot

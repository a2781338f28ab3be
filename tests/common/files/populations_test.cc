// Population tables as statistics offices lay them out. All the figures here are made up.
#include <random>

#include "common/files/tables/bands.h"
#include "tests/common/files/reading.h"

namespace allot {
namespace {

using testing::ElementsAre;
using testing::SizeIs;

const std::string kAreas = "area,population\n";

TEST(Subtotals, AreFoundInAnyLanguageAndUnderAnyCode) {
  for (const char* total : {"Ambos sexos", "Wote", "ሁለቱም", "0", "T", ""}) {
    const std::string table = fmt::format(
        "area,kind,population\nA,{0},1000\nA,x,510\nA,y,490\nB,{0},600\nB,x,290\nB,y,310\n", total);
    EXPECT_THAT(Planned(table, {"area", "kind"}),
                ElementsAre("A|x 510", "A|y 490", "B|x 290", "B|y 310"))
        << total;
  }
  for (const char* table : {"Kenya,80412\nA,50123\nB,30289\n", "A,50123\nB,30289\nKenya,80413\n",
                            "A,50123\nB,30289\nИтого,81000\n"}) {
    EXPECT_THAT(Planned(kAreas + table), ElementsAre("A 50123", "B 30289")) << table;
  }
}

TEST(Subtotals, NestAboveOrBelowTheirParts) {
  const auto districts = ElementsAre("a 611", "b 402", "c 357", "d 248", "City 903");
  for (const char* table :
       {"Land,2521\nN,1013\na,611\nb,402\nS,605\nc,357\nd,248\nCapital,903\nCity,903\n",
        "a,611\nb,402\nN,1013\nc,357\nd,248\nS,605\nCity,903\nCapital,903\nLand,2521\n",
        "N,1013\na,611\nb,402\nS,605\nc,357\nd,248\nCity,903\nLand,2521\n",
        "Land,2521\nN,1013\nS,1508\na,611\nb,402\nc,357\nd,248\nCity,903\n"}) {
    EXPECT_THAT(Planned(kAreas + table), districts) << table;
  }
  EXPECT_THAT(Planned("region,district,population\nLand,Land,2521\nN,N,1013\nN,a,611\nN,b,402\nS,S,"
                      "605\nS,c,357\nS,d,248\nC,C,903\nC,City,903\n",
                      {"region", "district"}),
              ElementsAre("N|a 611", "N|b 402", "S|c 357", "S|d 248", "C|City 903"));
}

TEST(Subtotals, ASumThatHoldsByChanceIsNone) {
  for (const char* table :
       {"North,50000\nSouth,30000\nEast,20000\n", "a,1\nb,2\nc,3\n", "a,30011\nb,50123\nc,20112\n",
        "Jumla,108921\nHumla,50858\nMugu,95286\n",
        "a,7123\nb,50123\nc,30011\nd,20112\ne,9001\nf,41007\n", "a,100\nb,100\nc,100\nd,100\n"}) {
    EXPECT_THAT(Planned(kAreas + table), SizeIs(std::ranges::count(std::string_view(table), '\n')))
        << table;
  }
  EXPECT_THAT(Planned("age,population\n0,300\n1,100\n2,200\n", {"age"}), SizeIs(3));
  EXPECT_THAT(
      Planned("area,kind,population\nA,x,500\nA,y,300\nA,z,200\nB,x,1000\nB,y,600\nB,z,400\n",
              {"area", "kind"}),
      SizeIs(6));
  EXPECT_THAT(Planned("sex,population\n1,50000\n2,49000\n9,1000\n", {"sex"}), SizeIs(3));
  // Nor does one within a true total hide that total.
  EXPECT_THAT(
      Planned(kAreas +
              "Land,163000\nN,100000\na,50000\nb,30000\nc,20000\nS,63000\nd,38000\ne,25000\n"),
      ElementsAre("a 50000", "b 30000", "c 20000", "d 38000", "e 25000"));
}

TEST(Subtotals, AListOfRandomSizesHasNone) {
  std::mt19937 random(7);
  for (int trial = 0; trial < 150; ++trial) {
    const int rows = 5 + trial % 60;
    std::geometric_distribution<int> size(trial % 3 == 0 ? 0.3 : trial % 3 == 1 ? 0.02 : 0.001);
    std::string table = kAreas;
    for (int row = 0; row < rows; ++row)
      table += fmt::format("village {},{}\n", row, 1 + size(random));
    ASSERT_THAT(Planned(table), SizeIs(rows)) << table;
  }
}

TEST(Subtotals, AreFoundInRandomTreesOfAreas) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 60; ++trial) {
    const bool above = trial % 2 == 0;
    Lines districts;
    const std::function<std::pair<int, std::string>(const std::string&, int)> area =
        [&](const std::string& name, int depth) {
          int people = depth == 0 ? 1000 + static_cast<int>(random() % 90'000) : 0;
          if (depth == 0) districts.push_back(fmt::format("{} {}", name, people));
          std::string parts;
          for (int part = depth == 0 ? 0 : 2 + static_cast<int>(random() % 4); part > 0; --part) {
            const auto [size, rows] = area(name + static_cast<char>('p' + part), depth - 1);
            people += size;
            parts += rows;
          }
          const std::string own = fmt::format("{},{}\n", name, people);
          return std::pair(people, above ? own + parts : parts + own);
        };
    const std::string table = kAreas + area("x", 1 + trial % 3).second;
    ASSERT_EQ(Planned(table), districts) << table;
  }
}

TEST(Subtotals, StayTotalsWhenAFilterTakesSomeOfTheirParts) {
  const std::string table = kAreas + "Land,1618\nN,1013\na,611\nb,402\nS,605\nc,357\nd,248\n";
  EXPECT_THAT(Planned(table, {}, {"--where area!=b"}), ElementsAre("a 611", "c 357", "d 248"));
  EXPECT_THAT(Planned(table, {}, {"--where area=N", "--where area=S"}),
              ElementsAre("N 1013", "S 605"));
}

TEST(Subtotals, AreFoundPastARowThatOneFilterDropsAndAnotherCannotJudge) {
  EXPECT_THAT(Planned(kAreas + "Isle,n.d.\nKenya,80412\nA,50123\nB,30289\n", {},
                      {"--where area!=Isle", "--where population>1000"}),
              ElementsAre("A 50123", "B 30289"));
}

TEST(Subtotals, AreNotHiddenByATotalThatSumsTheWholeColumn) {
  const std::string table = kAreas + "N,1013\na,611\nb,402\nS,605\nc,357\nd,248\nTotal,3236\n";
  EXPECT_THAT(Planned(table), RefusedWith("--where 'area!=Total'"));
  EXPECT_THAT(Planned(table, {}, {"--where area!=Total"}),
              ElementsAre("a 611", "b 402", "c 357", "d 248"));
  EXPECT_THAT(Planned(table, {}, {"--value area:N=N"}), SizeIs(6));
  EXPECT_THAT(Planned(kAreas + "a,50000\nb,30000\nc,20000\nTotal,100000\n"), SizeIs(3));
}

TEST(Subtotals, TheUserCanVouchForARowOrMustChooseBetweenBreakdowns) {
  EXPECT_THAT(Planned(kAreas + "Big,80412\nA,50123\nB,30289\n", {}, {"--value Big=Big"}),
              SizeIs(3));
  EXPECT_THAT(Planned(kAreas + "Total,1618\nMen,801\nWomen,817\nUrban,1013\nRural,605\n"),
              RefusedWith("breaks its total down twice"));
}

TEST(Subtotals, OneThatItsPartsDoNotAddUpToIsAskedAbout) {
  std::string table = kAreas + "N,70124\na,40011\nof which town,9007\nb,30113\n";
  for (int region = 1; region <= 5; ++region) {
    table += fmt::format("R{0},{1}\nx{0},{2}\ny{0},{3}\n", region, 30'011 * region + 17'003,
                         30'011 * region, 17'003);
  }
  EXPECT_THAT(Planned(table).at(0), testing::HasSubstr("\"N\" stands where a total would"));
  EXPECT_THAT(Planned(table, {}, {"--where area!=of which town"}), SizeIs(12));
}

TEST(Bands, AreReadHoweverTheyAreSpelt) {
  const std::vector<std::tuple<Lines, double, double>> cases = {
      {{"5-9", "05–09", "5 to 9 years", "de 5 a 9 años", "5 à 9 ans", "5 bis unter 10", "[5,10)",
        "[5,9]", "Y5-9", "age_5_9", "5～9歳", "60-119 months"},
       5,
       10},
      {{"<5", "under 5", "Less than 5 years", "≤4", "<=4", "4 and under", "Y_LT5",
        "moins de 5 ans"},
       0,
       5},
      {{"65+", "65 and over", "65 years or older", ">=65", "≥ 65", ">64", "Y_GE65",
        "65 ans et plus", "65 y más", "65 Jahre und älter", "[65,Inf)"},
       65,
       INFINITY},
      {{"18.5-24.9", "18,5-24,9"}, 18.5, 25}};
  for (const auto& [texts, low, end] : cases) {
    for (const std::string& text : texts) {
      const reading::Band band = reading::ParseBand(text).value_or(reading::Band{-1, -1});
      EXPECT_DOUBLE_EQ(band.low, low) << text;
      EXPECT_DOUBLE_EQ(band.end, end) << text;
    }
  }
  for (const char* text : {"", "North", "Zone 1-2", "9-5", "-3", "1-2-3", "2024-03-01", "0-4 f"})
    EXPECT_FALSE(reading::ParseBand(text)) << text;
}

TEST(Bands, ThatOnlyTouchAreHalfOpenAndCodesAreNoBands) {
  const std::string touching = "age,population\n0-5,10\n5-10,20\n10-15,45\n";
  EXPECT_THAT(Planned(touching, {"age"}), SizeIs(3));
  EXPECT_THAT(Planned(touching, {"age"}, {"--bands age=0,10"}), ElementsAre("0-9 30", "10+ 45"));
  EXPECT_THAT(Planned("category,population\n0-14,10\n15-24,20\n20-34,45\n35-64,9\n"),
              RefusedWith("\"15-24\" and \"20-34\" overlap"));
  EXPECT_THAT(Planned("district,population\n1-6,16\n1-7,4\n1-9,5\n2-3,8\n3-41,7\n"), SizeIs(5));
  EXPECT_THAT(
      Planned("area,age,population\nA,0-14,5\nA,15+,7\nB,0-17,6\nB,18+,9\n", {"area", "age"}),
      SizeIs(4));
}

TEST(Bands, SumFinerBandsAndRefuseWhatTheyWouldSplitOrMiss) {
  const std::string table =
      "age,population,tested,positive\nunder "
      "1,0,0,0\n1-4,40,4,1\n5-14,100,10,2\n15-19,55,5,0\n20+,700,9,3\nAll ages,895,28,6\n";
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=0,15"}), ElementsAre("0-14 140", "15+ 755"));
  const CategoriesFile file =
      ReadCategories({"f", table}, {.by = {"age"}, .mapping = Flags({"--bands age=0,15"})});
  EXPECT_THAT(
      Described(file.results, {.categories = file.categories}),
      ElementsAre("3 0-14 positive", "11 0-14 negative", "3 15+ positive", "11 15+ negative"));
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=0,18"}),
              RefusedWith("\"15-19\" under \"age\" would have to be split at 18"));
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=0,15,65"}), RefusedWith("\"20+\""));
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=15,20"}), RefusedWith("--where 'age>=15'"));
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=15,20", "--where age>=15"}),
              ElementsAre("15-19 55", "20+ 700"));
  EXPECT_THAT(Planned(table, {"age"}, {"--bands age=15,5"}), RefusedWith("rising order"));
  EXPECT_THAT(Planned("age,population\n0,10\n70,20\n999,4\n", {"age"}, {"--bands age=0,65"}),
              RefusedWith("--where 'age!=999'"));
}

TEST(Populations, FinerRowsAreAddedUpOnlyOnRequestAndWithoutTheirTotals) {
  const std::string table =
      "area,sex,population,cost\nA,all,30,2\nA,f,10,2\nA,m,20,2\nB,all,12,3\nB,f,7,3\nB,m,5,3\n";
  EXPECT_THAT(Planned(table), RefusedWith("Use --sum or --by area,sex or --where sex=VALUE."));
  EXPECT_THAT(Planned(table, {}, {"--sum"}), ElementsAre("A 30", "B 12"));
  EXPECT_THAT(Planned(table + "B,x,0,4\n", {}, {"--sum"}), RefusedWith("differ in a target, cost"));
  EXPECT_THAT(Planned("area,year,population\nA,2019,10\nA,2020,11\n", {}, {"--sum"}),
              RefusedWith("--where year=VALUE"));
  EXPECT_THAT(
      Planned("age,sex,population\n0,f,10\n0,m,11\n1,f,14\n1,m,17\n", {"age"}, {"--bands age=0"}),
      RefusedWith("--sum"));
  const CategoriesFile file = ReadCategories(
      {"f", "area,population,prevalence\nA,100,0.1\nA,300,0.5\n"}, {.mapping = {.sum = true}});
  EXPECT_DOUBLE_EQ(file.assumed.at(0).shares.at(0), 0.4);
}

TEST(Populations, RowsThatCannotBeAddedUpAreOneFaultThatSuggestsAFilter) {
  const std::string table =
      "area,kind,population,cost\nA,town,11,2\nA,farm,23,3\nB,town,31,2\nB,farm,47,3\n";
  EXPECT_THAT(Planned(table, {}, {"--sum"}), RefusedWith("1 more line. Use --where kind=VALUE."));
  EXPECT_THAT(Planned("area,population,cost\nA,11,2\nA,23,3\nB,31,2\nB,47,3\n", {}, {"--sum"}),
              RefusedWith("--where HEADER=VALUE"));
}

TEST(Populations, WideColumnsMayBeARangeAndNeverShareACount) {
  EXPECT_THAT(Planned("area,Total,0-4,5-9,10-14,15+\nA,110,10,20,30,50\n", {"area", "age"},
                      {"--wide age=0-4..15+", "--bands age=0,10"}),
              ElementsAre("A|0-9 30", "A|10+ 80"));
  EXPECT_THAT(
      Planned("area,both,men,women\nA,30,10,20\n", {"area", "sex"}, {"--wide sex=both..women"}),
      ElementsAre("A|men 10", "A|women 20"));
  EXPECT_THAT(
      Planned("area,m,f,tested,positive\nA,10,20,5,1\n", {"area", "sex"}, {"--wide sex=m,f"}),
      RefusedWith("counted more than once"));
  EXPECT_THAT(Planned("area,m,f\nA,10,20\n", {}, {"--wide sex=m,f"}), RefusedWith("--by area,sex"));
}

TEST(Populations, AnEmptyOuterLabelRepeatsTheOneAboveBesideWideColumns) {
  EXPECT_THAT(Planned("area,age,m,f\nA,0-17,11,12\n,18+,23,27\nB,0-17,31,37\n,18+,41,43\n",
                      {"area", "age", "sex"}, {"--wide sex=m,f"}),
              ElementsAre("A|0-17|m 11", "A|0-17|f 12", "A|18+|m 23", "A|18+|f 27", "B|0-17|m 31",
                          "B|0-17|f 37", "B|18+|m 41", "B|18+|f 43"));
}

TEST(Populations, AggregatesThatCrossAreGivenAwayByTheWhole) {
  const std::string countries = "category,population\nA,1013\nB,2747\nWorld,9187\nC,5427\n";
  const auto remarks = [](const std::string& file) {
    return ReadCategories({"areas.csv", file}).remarks;
  };
  EXPECT_THAT(remarks(countries + "Coastal,6441\nHigh income,8170\n"), HasNote("2.6 times"));
  EXPECT_THAT(remarks(countries), testing::Not(HasNote("times")));
}

TEST(Populations, AHeaderMayTakeTwoRows) {
  const auto sexes = ElementsAre("A|Male 10", "A|Female 25");
  for (const char* header :
       {"Area,Population,\n,Male,Female\n", "Area,Population,Population\nArea,Male,Female\n",
        ",Population,\nArea,Male,Female\n"}) {
    EXPECT_THAT(
        Planned(std::string(header) + "A,10,25\n", {"area", "sex"}, {"--wide sex=male,female"}),
        sexes)
        << header;
  }
  EXPECT_THAT(Planned(",2010,,2020,\nArea,Male,Female,Male,Female\nA,7,8,10,25\n", {"area", "sex"},
                      {"--wide sex=2020 male,2020 female"}),
              sexes);
  const std::string years = "Area,Population,\n,2010,2020\nA,7,10\n";
  EXPECT_THAT(Planned(years), RefusedWith("--column population=2020"));
  EXPECT_THAT(Planned(years, {}, {"--column population=2020"}), ElementsAre("A 10"));
}

TEST(Populations, AColumnWithNoHeaderIsNamedByItsLetter) {
  const std::string table =
      ";;Insgesamt;männlich;weiblich\n01;Kiel;35;10;25\n02;Plön;-;-;-\n__________\n© Ein Amt\n";
  const Lines size = {"--column population=Insgesamt"};
  EXPECT_THAT(Planned(table, {}, size), RefusedWith("--column 'category=column B'"));
  EXPECT_THAT(Planned(table, {"column B"}, size), RefusedWith("--where 'Insgesamt!=-'"));
  EXPECT_THAT(Planned(table, {"column B"}, {size[0], "--where Insgesamt!=-"}),
              ElementsAre("Kiel 35"));
}

TEST(Populations, UnitsMarksAndCurrenciesAreUnderstood) {
  EXPECT_THAT(Planned(kAreas + "(name),persons\nA,1200*\nB,\"1,500 (e)\"\nC,37¹\n* "
                               "Provisional\nRelease date: May 2024\n"),
              ElementsAre("A 1200", "B 1500", "C 37"));
  EXPECT_THAT(Planned(kAreas + ",thousands\nA,52.3\n"), ElementsAre("A 52300"));
  EXPECT_THAT(Planned(kAreas + "A,52 k\n"), RefusedWith("not a number"));
  for (const char* cost : {"$12.50", "12,50 €", "USD 12.5", "R$ 12,50", "12.5 KES"}) {
    EXPECT_EQ(ReadCategories({"f", fmt::format("area;population;cost\nA;9;{}\n", cost)})
                  .categories.at(0)
                  .cost,
              12.5)
        << cost;
  }
  EXPECT_THAT(Planned("area,population,cost\nA,9,$3\nB,9,€3\n"), RefusedWith("one currency"));
}

TEST(Populations, APercentSignMayStandInTheRowOfUnits) {
  for (const std::string units : {"name,persons,%", ",,(%)", ",,percent", "-,-,%"}) {
    const CategoriesFile file =
        ReadCategories({"areas.csv", "area,population,prevalence\n" + units + "\nA,5000,0.5\n"});
    EXPECT_DOUBLE_EQ(file.assumed.at(0).shares.at(0), 0.005) << units;
  }
}

TEST(Populations, ARevisionMatchesBandsByMeaningAndNeverByContainment) {
  const Design design = DesignOf({"0-17", "18+"}, {"age"});
  const auto revised = [&](const std::string& table, const Lines& flags) {
    return ReadCategories({"f", table}, {.mapping = Flags(flags), .existing = &design}).categories;
  };
  EXPECT_EQ(revised("age,population\n18 and over,77\n", {}).at(1).population, 77);
  EXPECT_EQ(revised("age,population\n20,7\n21,9\n", {"--bands age=0,18"}).at(1).population, 16);
  EXPECT_THAT([&] { revised("age,population\n80-84,5\n", {}); },
              Fails(Reason::kInvalidInput, "overlap"));
}

TEST(EmptyCells, AreLeftOutWithANote) {
  const std::string census = "area,age,population\nA,5,710\nA,90,0\nB,5,0\nB,6,340\nB,90,25\n";
  EXPECT_THAT(Planned(census, {"area", "age"}), ElementsAre("A|5 710", "B|6 340", "B|90 25"));
  EXPECT_THAT(RemarksOn(census, {"area", "age"}),
              HasNote(R"(Left out 2 categories with a population of 0: "A|90" and "B|5".)"));
  EXPECT_THAT(Planned(census, {"area", "age"}, {"--bands age=0,65"}),
              ElementsAre("A|0-64 710", "B|0-64 340", "B|65+ 25"));
  EXPECT_THAT(Planned("area,weight\nA,0\nB,0.4\n"), ElementsAre("B 0.4"));
  EXPECT_THAT(Planned(kAreas + "A,0\nB,0\n"), RefusedWith("every category has a population of 0"));
}

TEST(EmptyCells, LeaveTheOthersTheirResultsAndPrevalences) {
  const CategoriesFile file = ReadCategories(
      {"areas.csv", "area,population,tested,positive,prevalence\nA,0,0,0,1%\nB,900,7,0,25%\n"});
  ASSERT_THAT(file.results, SizeIs(1));
  EXPECT_EQ(file.categories.at(file.results[0].category).name, "B");
  EXPECT_THAT(file.assumed.at(0).shares, ElementsAre(0.25, 0.75));
}

TEST(EmptyCells, AreRefusedIfPeopleWereTestedThereOrTheStudyHasThem) {
  EXPECT_THAT(Planned("area,population,tested,positive\nA,0,3,1\nB,900,7,0\n"),
              RefusedWith(R"(areas.csv:2: the population of "A" is 0, but people were tested)"));
  const Design study = DesignOf({"A", "B"});
  const auto revised = [&](const std::string& rows) {
    return ReadCategories({"areas.csv", kAreas + rows}, {.existing = &study}).categories;
  };
  EXPECT_THAT(revised("A,50\nC,0\n"), SizeIs(2));
  EXPECT_THAT([&] { revised("A,0\n"); }, Fails(Reason::kInvalidInput, "allot category drop"));
}

}  // namespace
}  // namespace allot

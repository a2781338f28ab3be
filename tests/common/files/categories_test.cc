#include "common/files/columns/categories.h"

#include "tests/common/files/reading.h"
#include "tests/support/errors.h"
#include "tests/support/files.h"

namespace allot {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;
using testing::IsEmpty;

CategoriesFile Categories(const std::string& bytes, const CategoriesOptions& options = {}) {
  return ReadCategories({"areas.csv", bytes}, options);
}

auto Reading(const std::string& bytes, const CategoriesOptions& options = {}) {
  return [=] { Categories(bytes, options); };
}

auto IsRefused(const std::string& text) { return Fails(Reason::kInvalidInput, text); }

std::vector<double> Populations(const std::string& bytes, const Mapping& mapping = {}) {
  std::vector<double> populations;
  for (const Category& category : Categories(bytes, {.mapping = mapping}).categories) {
    populations.push_back(category.population.value_or(-1));
  }
  return populations;
}

Lines ResultsSoFar(const CategoriesFile& file) {
  return Described(file.results, {.outcomes = file.outcomes, .categories = file.categories});
}

TEST(Categories, EveryOptionalColumnIsReadAndAnEmptyCellMeansTheDefault) {
  const CategoriesFile file = Categories(
      "category,population,margin,theta,capacity,minimum,maximum,prior_positive,prior_low,"
      "prior_high,tested,positive,prevalence\n"
      "a,5000,3%,,10,20,30,2,,,40,4,0.25\n"
      "b,900,,0.001,,,,,1%,0.2,,,\n"
      "c,70,,,,,,,,,,,\n");
  EXPECT_THAT(file.categories, ElementsAre(Category{.name = "a",
                                                    .population = 5000,
                                                    .target = Target{Target::Kind::kMargin, 0.03},
                                                    .capacity = 10,
                                                    .minimum = 20,
                                                    .maximum = 30,
                                                    .prior = {.alpha = {2, 1}}},
                                           Category{.name = "b",
                                                    .population = 900,
                                                    .target = Target{Target::Kind::kTheta, 0.001},
                                                    .prior = {.range = Interval{0.01, 0.2}}},
                                           Category{.name = "c", .population = 70}));
  EXPECT_THAT(ResultsSoFar(file), ElementsAre("4 a positive", "36 a negative"));
  EXPECT_THAT(file.assumed[0].shares, ElementsAre(0.25, 0.75));
  EXPECT_THAT(file.assumed[1].shares, IsEmpty());
  EXPECT_THAT(file.remarks.notes.lines, IsEmpty());
}

TEST(Categories, AllFaultsAreListedTogetherEachWithItsLine) {
  const auto read = Reading(
      "category,population,variance,tested,positive\n"
      "a,100,0.25,,\nb,100,NaN,,\nc,-4,,,\na,100,,,\nd,100,,3,5\ne,,,,\n");
  EXPECT_THAT(read, IsRefused("areas.csv:3: under \"variance\", \"NaN\" is not a number"));
  EXPECT_THAT(read, IsRefused("areas.csv:4: the population is -4"));
  EXPECT_THAT(read, IsRefused("areas.csv:5: the category \"a\" is on line 2 too"));
  EXPECT_THAT(read, IsRefused("areas.csv:6: there are 5 positive but only 3 tested"));
  EXPECT_THAT(read, IsRefused("areas.csv:7: the category \"e\" needs a population"));
}

TEST(Categories, TestedNeedsNoPositiveOnlyBesideAVariance) {
  const CategoriesFile file = Categories("category,weight,variance,tested\na,1,10000,50\n");
  EXPECT_EQ(file.assumed[0].variance, 10000);
  EXPECT_EQ(file.assumed[0].tested, 50);
  EXPECT_THAT(file.results, IsEmpty());
  EXPECT_THAT(Reading("category,weight,tested\na,1,50\n"), IsRefused("--outcomes"));
  EXPECT_THAT(Reading("category,weight,tested,positive\na,1,50,\n"), IsRefused("no count of"));
}

TEST(Categories, OutcomesAreInferredOnlyFromCountsThatAddUp) {
  const std::string header = "category,population,tested,low,mid,high,remark\n";
  const CategoriesFile file = Categories(header + "a,100,6,1,2,3,fine\n");
  EXPECT_THAT(file.outcomes, ElementsAre("low", "mid", "high"));
  EXPECT_THAT(ResultsSoFar(file), ElementsAre("1 a low", "2 a mid", "3 a high"));
  EXPECT_THAT(file.remarks, HasNote("as the outcomes"));
  EXPECT_THAT(Reading(header + "a,100,7,1,2,3,fine\n"), IsRefused("--outcomes"));
}

TEST(Categories, TruePrevalencesGiveEveryOutcomeAShare) {
  const CategoriesOptions three = {.outcomes = {"x", "y", "z"}};
  const std::string header = "category,population,prevalence_x,prevalence_y,prevalence_z\n";
  const CategoriesFile file = Categories(header + "a,9,50%,25%,\nb,9,0.33,0.33,0.33\n", three);
  EXPECT_THAT(file.assumed[0].shares, ElementsAre(0.5, 0.25, 0.25));
  EXPECT_THAT(file.assumed[1].shares, testing::Each(DoubleEq(1.0 / 3)));
  EXPECT_THAT(Reading(header + "a,9,0.5,0.5,0.5\n", three), IsRefused("add up to 1.5"));
  EXPECT_THAT(Reading("category,population,prevalence\na,9,0.5\n", three),
              IsRefused("prevalence_OUTCOME"));
  EXPECT_THAT(Reading("category,population,prevalence\na,9,3\n"), IsRefused("0.03 or 3%"));
  EXPECT_EQ(Categories("category,population,Prevalence (%)\na,9,3\n").assumed[0].shares[0], 0.03);
}

TEST(Categories, ARevisionChangesOnlyTheColumnsThatItHas) {
  Design design = DesignOf({"north", "Liège"});
  design.categories[1].minimum = 5;
  design.categories[1].capacity = 7;
  const CategoriesFile file =
      Categories("category,capacity,population\nnew,1,50\nLIEGE,,\n", {.existing = &design});
  EXPECT_THAT(
      file.categories,
      ElementsAre(design.categories[0], Category{.name = "Liège", .population = 1000, .minimum = 5},
                  Category{.name = "new", .population = 50, .capacity = 1}));
  EXPECT_THAT(Reading("category,capacity\nnorht,1\n", {.existing = &design}),
              IsRefused("needs a population"));
}

TEST(Categories, SeveralColumnsMakeOneName) {
  const CategoriesFile file = Categories(
      "Sex,Province,pop\nf,Namur,10\nm,Namur,20\nTotal,Namur,30\n", {.by = {"province", "sex"}});
  ASSERT_EQ(file.categories.size(), 2);
  EXPECT_EQ(file.categories[1].name, "Namur|m");
  EXPECT_THAT(Reading("a,b,population\nx,,5\n", {.by = {"a", "b"}}),
              IsRefused("under \"b\" is empty"));
}

TEST(Categories, ThousandsAndDecimalsAreToldApartOrTheFlagIsNamed) {
  EXPECT_THAT(Populations("category,population\na,\"5,000\"\nb,900\n"), ElementsAre(5000, 900));
  EXPECT_THAT(Populations("category;population\na;5.000\nb;900\n"), ElementsAre(5000, 900));
  EXPECT_THAT(Populations("category;population\na;5,125\nb;9,5\n"), ElementsAre(5.125, 9.5));
  EXPECT_THAT(Populations("category,population\na,5.125\nb,1.200.000\n"), ElementsAre(5125, 1.2e6));
  EXPECT_THAT(Reading("category,population\na,5.000\nb,900\n"), IsRefused("--decimal"));
  EXPECT_THAT(Reading("category;weight\na;1,204\n"), IsRefused("could be 1204 or 1.204"));
  EXPECT_THAT(Populations("category,population\na,5.000\n", {.decimal = Mapping::Decimal::kComma}),
              ElementsAre(5000));
}

TEST(Categories, AnUnquotedThousandsCommaIsNeverReadAsTwoCells) {
  EXPECT_THAT(Reading("category,population\na,5,000\n"), IsRefused("2: the row has 3 cells"));
  EXPECT_THAT(Reading("category,population,capacity\na,5,200,\nb,900,\n"),
              IsRefused("2: the row has 4 cells"));
  EXPECT_THAT(Populations("category,population,capacity\na,5,200,\nb,900,,\n"),
              ElementsAre(5, 900));
}

TEST(Categories, ATotalIsNoCategory) {
  const std::string rows = "category,population\na,10\nb,20\nc,30\n";
  for (const char* total : {"Total,60", "GRAND TOTAL:,61", "All,60", ",60", "Source: a census"}) {
    EXPECT_THAT(Populations(rows + total), ElementsAre(10, 20, 30)) << total;
  }
  EXPECT_THAT(Populations("category,population\nTotal,30\na,10\nb,20\n"), ElementsAre(10, 20));
  EXPECT_THAT(Populations("category,population\nAll,30\na,10\nb,20\n"), ElementsAre(10, 20));
  EXPECT_THAT(Populations(rows + "All,7"), ElementsAre(10, 20, 30, 7));
  EXPECT_THAT(Populations(rows + "Total cholesterol,7"), ElementsAre(10, 20, 30, 7));
  EXPECT_THAT(Populations("category,population\nTotal,30\n"), ElementsAre(30));
  EXPECT_THAT(Categories(rows + "Belgium,60").remarks, HasNote("If it is their total"));
}

TEST(Categories, WhatLooksLikeASlipIsPointedOut) {
  const Remarks remarks = Categories("category,population,margn\na,1,\nA,2,\n19-Oct,4,\n").remarks;
  EXPECT_THAT(remarks, HasNote("Did not use the column \"margn\""));
  EXPECT_THAT(remarks, HasNote("Kept \"a\" and \"A\" apart"));
  EXPECT_THAT(remarks, HasNote("turned into a date"));
  EXPECT_THAT(Reading("category,populaton\na,1\n"), IsRefused("--column population=populaton"));
  EXPECT_THAT(Reading("category,population\n"), IsRefused("no categories"));
}

TEST(Categories, AReachNamesTheDesignsCategoriesOnce) {
  const ReachFile file =
      ReadReach({"r", "Category;Capacity\nliege;1 200\nNORTH;\n"}, UsualDesign());
  ASSERT_EQ(file.entries.size(), 2);
  EXPECT_EQ(file.entries[0].category, 5);
  EXPECT_EQ(file.entries[0].capacity, 1200);
  EXPECT_EQ(file.entries[1].capacity, std::nullopt);
  EXPECT_EQ(ReadReach({"r", "category\nZA\n"}, UsualDesign()).entries.at(0).category, 2);
  EXPECT_THAT(
      [] {
        ReadReach({"r", "category\nZA\nza\n"}, UsualDesign());
      },
      IsRefused("line 2 too"));
  EXPECT_EQ(ReadReach({"r", "category,capacity\nZA,3\nza,4\n"}, UsualDesign(), {.sum = true})
                .entries.at(0)
                .capacity,
            7);
}

TEST(Categories, ACategoryThatLooksLikeAUnitOrAFootnoteIsStillOne) {
  const Design design = DesignOf({"IN", "Zone 1: north", "[0,10) years"});
  EXPECT_EQ(ReadReach({"r", "category;capacity\nIN;\nZone 1: north;\n[0,10) years;\n"}, design)
                .entries.size(),
            3);
  EXPECT_THAT(Read("category,result\nIN,no\n", {.columns = {{"id", "none"}}}, design),
              ElementsAre("1 IN negative"));
}

TEST(Categories, RealSurveysReadUnedited) {
  SKIP_WITHOUT_SHARED();
  const CategoriesFile bmi = ReadCategories(LoadInput(SharedPath("data/nhanes_bmi.csv")));
  EXPECT_THAT(bmi.outcomes, ElementsAre("underweight", "normal", "overweight", "obese"));
  EXPECT_EQ(bmi.categories.size(), 6);

  const CategoriesFile swab = ReadCategories(LoadInput(SharedPath("data/england_swab.csv")));
  std::vector<Count> counts(2);
  for (const Result& result : swab.results) counts[result.outcome] += result.count;
  EXPECT_THAT(counts, ElementsAre(225, 139'914 - 225));
  EXPECT_THAT(swab.remarks.notes.lines, IsEmpty());
}

}  // namespace
}  // namespace allot

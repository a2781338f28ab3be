// A survey from a frame on the command line: its file, its batches and their sheets.
#include <fmt/format.h>

#include "tests/e2e/cli.h"

namespace allot {
namespace {

using testing::HasSubstr;
using testing::Not;

class Register : public testing::Test {
 protected:
  Register() { at_.Ok({"study", "create", "s", categories_, "--budget", "100"}); }

  // Enough rows for several messages of the stream.
  static std::string Rows(int people) {
    std::string rows = "Name;Region;ID\n";
    for (int i = 1; i <= people; ++i) {
      rows += fmt::format("Made-up Name {0};{1};{0:05}\n", i, i % 2 == 0 ? "north" : "SOUTH");
    }
    return rows;
  }

  Outcome Frame(const std::string& rows, const std::string& study = "s") {
    return at_.Allot({"frame", study, at_.folder().Write("frame.csv", rows), "--seed", "7"});
  }

  Deployment at_;
  const std::string categories_ =
      at_.folder().Write("categories.csv", "category,population\nNorth,1250\nSouth,1250\n");
};

TEST_F(Register, IsReadAsOtherFilesAreAndNoNameIsStored) {
  EXPECT_THAT(Frame(Rows(2500)).out, HasSubstr("frame 1 of study s: 2,500 people in 2 categories"));
  const nlohmann::json batch = Json(at_, {"next", "s", "--size", "4"});
  // From Python's hashlib.
  EXPECT_EQ(batch["categories"][0]["units"], nlohmann::json({"01928", "01000"}));
  EXPECT_THAT(at_.Ok({"batch", "show", "s", "1"}),
              HasSubstr("To visit in North:\n  01928, 01000\n"));
  EXPECT_THAT(at_.Ok({"frame", "s", "--format", "csv"}), HasSubstr("1,North,1250,,2,0,1248,7\n"));
  at_.Ok({"verify", "s"});
  at_.Stop();
  EXPECT_THAT(ReadWhole(at_.database()),
              testing::AllOf(HasSubstr("02500"), Not(HasSubstr("Made-up"))));
}

TEST_F(Register, AFaultLateInTheFileStoresNothing) {
  EXPECT_THAT(Frame(Rows(2500) + "X;East;9\n"), Refused(2, "frame.csv:2502: "));
  EXPECT_THAT(Frame(Rows(2500) + "X;North;\n"), Refused(2, "frame.csv:2502: the row has no id"));
  EXPECT_THAT(Frame(Rows(2500) + "X;North;00001\n"),
              Refused(2, "frame.csv:2502: the id \"00001\" is on line 2 too"));
  EXPECT_THAT(Frame("name,category\nX,North\n"), Refused(2, "--column id="));
  EXPECT_THAT(Frame("Name,Person ID,category\nX,1,North\n"), Refused(2, "--column 'id=Person ID'"));
  EXPECT_EQ(at_.Ok({"frame", "s"}), "Study s has no frame.\n");
  const std::string site = at_.Ok({"token", "create", "t", "--role", "site", "--site", "X"});
  at_.folder().Write("frame.csv", Rows(25'000));
  EXPECT_THAT(
      at_.Allot({"frame", "s", "frame.csv"}, {"ALLOT_TOKEN=" + site.substr(0, site.find('\n'))}),
      Refused(1, "needs the role coordinator"));
}

TEST_F(Register, TheSheetGoesBackAsCollectionsOrResultsAndUntouchedRowsCountForNothing) {
  Frame(Rows(2500));
  at_.Ok({"next", "s", "--size", "4"});
  EXPECT_THAT(at_.Ok({"batch", "sheet", "s", "1"}), HasSubstr("____"));
  std::string sheet = at_.Ok({"batch", "sheet", "s", "1", "--format", "csv"});
  const std::string blank = "not visited,,";
  sheet.replace(sheet.find(blank), blank.size(), "refused,,");
  sheet.replace(sheet.find(blank), blank.size(), "collected,positive,2024-03-16");
  at_.folder().Write("sheet.csv", sheet);
  const nlohmann::json visits = Json(at_, {"collect", "s", "sheet.csv"});
  EXPECT_EQ(visits["refused"], 1);
  EXPECT_EQ(visits["collected"], 1);
  EXPECT_EQ(visits["left_out"], 2);
  EXPECT_EQ(Json(at_, {"upload", "s", "sheet.csv"})["added"], 1);
  EXPECT_THAT(at_.Ok({"export", "s", "results"}), HasSubstr("01000,North,positive,1,2024-03-16,"));
  EXPECT_THAT(at_.Ok({"batch", "sheet", "s", "1"}),
              testing::AllOf(HasSubstr("South"), Not(HasSubstr("North"))));
}

TEST_F(Register, OfClustersNeedsSizesAndItsSheetCountsTheTakes) {
  at_.Ok({"study", "create", "c", categories_, "--budget", "400", "--cluster-size", "10", "--waves",
          "1"});
  EXPECT_THAT(Frame("id,category\nv1,North\n", "c"), Refused(2, "--column size="));
  EXPECT_THAT(Frame("id,category,size\nv1,North,\n", "c"),
              Refused(2, ":2: cluster \"v1\" has no size"));
  const Outcome stored = Frame("cluster,category,size\nv1,North,80\nv2,North,0\nv3,South,5\n", "c");
  EXPECT_THAT(stored.out, HasSubstr("2 clusters"));
  EXPECT_THAT(stored.err, HasSubstr("size of 0"));
  EXPECT_THAT(at_.Ok({"next", "c", "--size", "30", "--only", "North"}), HasSubstr("v1 (3 takes)"));
  EXPECT_EQ(at_.Ok({"batch", "sheet", "c", "1", "--format", "csv"}),
            "cluster,category,tests\nv1,North,30\n");
}

}  // namespace
}  // namespace allot

// What the overview and the report say, against what the command line says.
import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import {
  answer,
  button,
  CATEGORIES,
  checkScreen,
  download,
  field,
  follow,
  grouped,
  percent,
  rowsOf,
  scenario,
  see,
  tabTo,
} from "./harness";

const names = async (page: Page) =>
  (await rowsOf(page, "Estimates by category")).map(([name]) => name);

scenario("the verdict, margins, daggers and posteriors are those of the status", async (at) => {
  await at.start();
  at.create(
    "category,population,tested,positive\nBig,5000,600,60\nMiddle,3000,200,40\nThin,2000,12,1\n",
    "--margin",
    "4%",
  );
  const page = await at.open(at.link("eye", "viewer"));
  const { forecast, categories } = at.json("status", "s");
  const [low, middle, high] = [
    forecast.budget_needed_low,
    forecast.budget_needed,
    forecast.budget_needed_high,
  ];
  await see(page, "Not on track");
  await see(
    page,
    `about ${grouped(middle)} tests (80% range: ${grouped(low)} to ${grouped(high)})`,
  );
  // Clopper and Pearson's limits for 1 of 12 and 60 of 600, from R's binom.test.
  const [thin, , big] = await rowsOf(page, "Estimates by category");
  assert.match(thin?.join(" ") ?? "", /^Thin 12 0 8\.33%† 0\.21% to 38\.48% +±19\.13% +±4\.00%/);
  assert.match(big?.join(" ") ?? "", /^Big 600 0 10\.00% 7\.72% to 12\.68% +±2\.48% +met±4\.00%/);
  await see(page, "† Not reliable");
  await checkScreen(page);

  await field(page, "Show").selectOption("Model-based estimates");
  const { posterior_mean, posterior_lower, posterior_upper } = categories[2].outcomes[0];
  assert.deepEqual((await rowsOf(page, "Estimates by category"))[2], [
    ...["Thin", "12", "8.33%†", "0.21% to 38.48%", percent(posterior_mean)],
    `${percent(posterior_lower)} to ${percent(posterior_upper)}`,
  ]);
  at.allot("study", "update", "s", "--budget", String(middle));
  await see(page, "Too close to call");
  at.allot("study", "update", "s", "--budget", String(2 * high));
  await see(page, /^On track$/);

  await follow(page, "Report");
  await see(page, "Not met yet: 2 of 3 targets.");
  assert.match((await rowsOf(page, "By category"))[2]?.join(" ") ?? "", /^Thin 2,000 12 1 8\.33%†/);
  await checkScreen(page);
  assert.equal(await download(page, "estimates.csv"), `\uFEFF${at.allot("export", "s")}`);
  assert.match(await download(page, "Workbook (xlsx)"), /^PK/);
  await page.emulateMedia({ media: "print" });
  assert.equal(await page.getByRole("button").count(), 0);
  await see(page, "Clopper-Pearson");
});

scenario("the page follows changes by itself, and says when the server is lost", async (at) => {
  await at.start();
  at.create(CATEGORIES, "--overall-margin", "2%");
  const page = await at.open(at.link("boss", "coordinator"));
  await see(page, "No batch is open.");
  at.allot("next", "s", "--size", "60", "--site", "Namur");
  const counts = "category,tested,positive\nNorth,5,1\nLiège,20,5\nSouth,20,3\n";
  at.allot("upload", "s", at.write("r.csv", counts), "--site", "Namur");
  await see(
    page,
    `Uncorrected: ${percent(at.json("status", "s").overall.outcomes[0].plain_estimate)}`,
  );
  await page.getByRole("row", { name: /Namur 1 just now 60/ }).waitFor();
  await page.getByRole("img", { name: /Overall margin: batch 1, ±\d/ }).waitFor();
  await checkScreen(page);

  await at.stop();
  await see(page, /No answer from the server\. These figures are from/);
  await at.start();
  await see(page, /^Live$/);
  await follow(page, "Report");
  await see(page, /the tests in 1 batch.* tuned rule/);
  await see(page, "It is bias-corrected for adaptive sampling");
  await follow(page, "Overview");
  await see(page, "Where do the next tests go?");
  at.allot("study", "close", "s");
  await see(page, "It takes no more results.");
  assert.equal(await page.getByText("Where do the next tests go?").count(), 0);
  at.allot("token", "revoke", "boss");
  await see(page, "The token was revoked.");
});

scenario("313 categories are sorted and searched by keyboard, worst first", async (at) => {
  const rows = Array.from(
    { length: 312 },
    (_, k) => `Area ${k},1000,${100 + k},${k === 7 ? 90 : 10}`,
  );
  await at.start();
  at.allot(
    "study",
    "create",
    "s",
    at.write("c.csv", `category,population,tested,positive\n${rows.join("\n")}\nÉvry,1000,4,2\n`),
    "--budget",
    "99000",
  );
  const page = await at.open(at.link("eye", "viewer"));
  await see(page, "20 of 313 categories, worst first");
  assert.deepEqual((await names(page)).slice(0, 2), ["Évry", "Area 7"]);
  await tabTo(page, "Estimate");
  await page.keyboard.press("Enter");
  assert.equal((await names(page))[0], "Area 7");
  await page.keyboard.press("Enter");
  assert.equal((await names(page))[0], "Area 311");
  await tabTo(page, "Show 293 more");
  await page.keyboard.press("Enter");
  assert.equal((await names(page)).length, 313);
  await tabTo(page, "Search");
  await page.keyboard.type("evr");
  assert.deepEqual(await names(page), ["Évry"]);
});

scenario("a round with groups, costs and an imperfect test shows each of them", async (at) => {
  await at.start();
  const cells = (positive: number) =>
    at.write(
      "cells.csv",
      "province,age,population,cost,tested,positive\n" +
        `North,young,1000,2,100,${positive}\nNorth,old,1000,2,100,30\n` +
        "South,young,1000,5,100,10\nSouth,old,1000,5,100,10\n",
    );
  const flags = ["--by", "province,age", "--budget", "3000", "--group-margin", "province=2%"];
  const test = ["--sensitivity", "90%", "--specificity", "90%"];
  at.allot("study", "create", "first", cells(30), ...flags, ...test);
  at.allot("study", "create", "s", cells(54), ...flags, ...test, "--after", "first");
  const page = await at.open(at.link("reader", "viewer"));
  await see(page, "20.00% positive"); // (0.26 - 0.1) / 0.8.
  await see(page, /The test shows 26\.00%/);
  await see(page, /Change since first, in points: \+7\.50/);
  await see(page, "1,600 left of 3,000 in money");
  assert.equal(await page.locator(".answer").nth(1).textContent(), "North (province)");
  const north = page.getByRole("group", { name: "By province" }).getByRole("row").nth(1);
  assert.match((await north.textContent()) ?? "", /North.*40\.00%.*42\.00%\+15\.00/);
  await checkScreen(page);

  await follow(page, "Report");
  await see(
    page,
    /adjusted for a sensitivity of 90\.00%.*not adjusted for non-response or clustering/,
  );
  await see(page, "By age");
});

scenario("a rising prevalence is pointed out, and drawn over time", async (at) => {
  await at.start();
  at.create("category,population\nNorth,5000\nSouth,5000\n");
  const counts = [
    ["03-02", 10],
    ["03-09", 20],
    ["03-16", 40],
  ].flatMap(([date, positive]) =>
    ["North", "South"].map((category) => `${category},2020-${date},100,${positive}`),
  );
  at.allot(
    "upload",
    "s",
    at.write("r.csv", `category,date,tested,positive\n${counts.join("\n")}\n`),
  );
  const page = await at.open(at.link("eye", "viewer"), 360);
  for (const view of ["Overview", "Report"]) {
    await follow(page, view);
    await see(
      page,
      view === "Report" ? "Samples taken 2 March 2020 to 16 March 2020" : "Are we on track?",
    );
    await see(page, "The share that is positive has risen during fieldwork");
    assert.equal(await page.getByText(/^Prevalence has risen/).count(), 1);
    await page
      .getByRole("img", { name: /^Over time: 2 Mar, 10\.00%.*9 Mar, 20\.00%.*16 Mar, 40\.00%/ })
      .waitFor();
    await checkScreen(page);
  }
});

scenario("a study in waves shows each wave, and its coordinator opens the next", async (at) => {
  await at.start();
  at.create("category,population\nNorth,5000\nSouth,5000\n", "--waves", "2");
  const play = (size: number, positive: number) => {
    const { categories } = at.json("next", "s", "--size", String(size));
    const rows = categories.map(
      (c: { category: string; tests: number }) => `${c.category},${c.tests},${positive}`,
    );
    at.allot("upload", "s", at.write("r.csv", `category,tested,positive\n${rows.join("\n")}\n`));
  };
  play(200, 10);
  const page = await at.open(at.link("boss", "coordinator"));
  await follow(page, "Teams");
  await see(page, "Wave 1 of 2 is open, with 300 tests still to issue.");
  assert.match(
    await answer(page, button(page, "Open the next wave")),
    /wave 2 of 2, with 800 tests/,
  );
  await see(page, "Wave 2 of 2 is open");
  await checkScreen(page);
  play(400, 60);
  await follow(page, "Overview");
  await see(page, "20.00% positive");
  await see(page, "the mean over the waves");
  assert.deepEqual(
    (await rowsOf(page, "By wave")).map((row) => row.slice(0, 3)),
    [
      ["Wave 1 of 2", "200", "10.00%"],
      ["Wave 2 of 2, under way", "400", "30.00%"],
    ],
  );
  await checkScreen(page);
  await follow(page, "Report");
  await see(page, "within 2 waves");
  assert.equal((await rowsOf(page, "By wave")).length, 2);
});

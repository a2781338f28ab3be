import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import {
  button,
  CATEGORIES,
  checkAccessible,
  download,
  follow,
  scenario,
  see,
  tabTo,
} from "./harness";

const names = (page: Page) =>
  page
    .getByRole("group", { name: "Estimates by category" })
    .getByRole("rowheader")
    .allTextContents();

const percent = (share: number) => `${(100 * share).toFixed(2)}%`;

scenario("a coordinator creates a study, changes its targets and takes its report", async (at) => {
  await at.start();
  const page = await at.open(at.allot("dashboard"));
  await see(page, "No studies yet");
  assert.doesNotMatch(page.url(), /token/);
  await follow(page, "New study");
  await page.getByLabel("Name").fill("s");
  await page.getByLabel(/^Budget/).fill("300");
  await page.getByLabel("Category margin").fill("4.1");
  await page
    .getByLabel("File of categories")
    .setInputFiles(at.write("bad.csv", `${CATEGORIES}West,many,,\n`));
  await button(page, "Preview").click();
  await see(page, /bad\.csv:5/);
  await page.getByLabel("File of categories").setInputFiles(at.write("good.csv", CATEGORIES));
  await button(page, "Preview").click();
  await see(page, "50,000");
  await checkAccessible(page);
  assert.deepEqual(at.json("study", "list").studies, []);

  await button(page, "Create the study").click();
  await see(page, "Not on track");
  const { forecast, overall } = at.json("status", "s");
  await see(page, `about ${forecast.budget_needed.toLocaleString("en-US")}`);
  await see(page, `95% interval ${percent(overall.outcomes[0].lower)}`);
  await see(page, "13.50% positive"); // 0.5 × 2/40 + 0.3 × 12/40 + 0.2 × 1/10.
  assert.equal(await page.locator(".answer").nth(1).textContent(), forecast.bottleneck);

  await follow(page, "Settings");
  await page.getByLabel(/^Budget/).fill("5000");
  await page.getByLabel("Overall margin (%)").fill("2");
  await button(page, "Save").click();
  await see(page, "Saved.");
  await checkAccessible(page);
  const study = at.json("study", "show", "s");
  assert.deepEqual(
    [study.budget, study.target.margin, study.overall_target.margin],
    [5000, 0.041, 0.02],
  );

  await follow(page, "Report");
  await see(page, /5,000 tests.* 4\.10% in each category and 2\.00% overall\. No batch was issued/);
  await checkAccessible(page);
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
  await see(page, "No tests are out in the field.");
  at.allot("next", "s", "--size", "60", "--site", "Namur");
  const counts = "category,tested,positive\nNorth,5,1\nLiège,20,5\nSouth,20,3\n";
  at.allot("upload", "s", at.write("r.csv", counts), "--site", "Namur");
  await see(
    page,
    `Uncorrected: ${percent(at.json("status", "s").overall.outcomes[0].plain_estimate)}`,
  );
  await page.getByRole("row", { name: /Namur 1 just now 60/ }).waitFor();
  await page.getByRole("img", { name: /Overall margin: batch 1, ±\d/ }).waitFor();
  await checkAccessible(page);

  await at.stop();
  await see(page, /No answer from the server\. These figures are from/);
  await at.start();
  await see(page, /^Live$/);
  await follow(page, "Report");
  await see(page, /60 tests in 1 batch.* tuned rule.* corrected for adaptive sampling/);
  await follow(page, "Overview");
  await see(page, "What is the bottleneck?");
  at.allot("study", "close", "s");
  await see(page, "It takes no more results.");
  assert.equal(await page.getByText("What is the bottleneck?").count(), 0);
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
  await see(page, "Money left of 3,000");
  assert.equal(await page.locator(".answer").nth(1).textContent(), "province=North");
  const north = page.getByRole("group", { name: "By province" }).getByRole("row").nth(1);
  assert.match((await north.textContent()) ?? "", /North.*40\.00%.*42\.00%\+15\.00/);
  await checkAccessible(page);

  await follow(page, "Report");
  await see(
    page,
    /corrected for a sensitivity of 90\.00%.*not adjusted for non-response or clustering/,
  );
  await see(page, "By age");
});

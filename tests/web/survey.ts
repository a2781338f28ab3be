// A whole survey with no command line, but for the link that signs the coordinator in and to check
// the figures: a census file, two teams, a lab, a phone with no signal, a typo, and the report.
import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import {
  answer,
  button,
  checkScreen,
  collect,
  field,
  follow,
  grouped,
  percent,
  rowsOf,
  type Survey,
  scenario,
  see,
  typeResults,
  unfold,
} from "./harness";

const PHONE = 360;

/** Made up: single years of age, and a column for each sex. It makes 8 categories of 90,000. */
const CENSUS = `Population by age\nprovince,age,Men,Women\n${["North", "South"]
  .flatMap((province) => Array.from({ length: 80 }, (_, age) => `${province},${age},2250,2250`))
  .join("\n")}\n`;

const ids = (prefix: string, count: number) =>
  Array.from({ length: count }, (_, n) => `${prefix}${n + 1}`);

async function plan(at: Survey, page: Page): Promise<void> {
  await follow(page, "New study");
  await field(page, "Census file").setInputFiles(at.write("census.csv", CENSUS));
  await see(page, /^Line \d+: /);
  await unfold(page, "How to read this file");
  assert.deepEqual((await rowsOf(page, "The file's first rows"))[1], [
    "2",
    "North",
    "1",
    "2250",
    "2250",
  ]);
  const tick = async (legend: string, ...names: string[]) => {
    for (const name of names)
      await page.getByRole("group", { name: legend }).getByLabel(name, { exact: true }).check();
  };
  await tick("Columns that together make a category", "province", "age");
  await unfold(page, "A column for each sex or group");
  await tick("Columns that each hold one group's population", "Men", "Women");
  await unfold(page, "Age bands");
  await field(page, "Column to group").selectOption("age");
  await field(page, "Bands start at").fill("0, 40");
  await button(page, "Make the bands").click();
  await see(page, /Categories\s*8\s*Population\s*720,000/);

  await field(page, "Target by province").fill("6");
  await field(page, "Expected prevalence (%)").fill("10");
  await button(page, "Work out the budget").click();
  // Each province needs 1.96² × 0.1 × 0.9 / 0.06² = 96.04 tests, so 97.
  await see(page, "The textbook figure is 194.");
  await page.getByRole("button", { name: /^Use [\d,]+ as the budget/ }).click();
  assert.ok(Number(await field(page, "Budget").inputValue()) > 194);
  await checkScreen(page);
  assert.deepEqual(at.json("study", "list").studies, []);
  await field(page, "Name").fill("s");
  await field(page, "Budget").fill("400");
  await field(page, "Batch size").fill("80");
  await button(page, "Create the study").click();
}

/** Returns the links of the two teams and of the lab. */
async function makeLinks(page: Page): Promise<string[]> {
  const links: string[] = [];
  const make = async (who: string) => {
    await button(page, "Make the link").click();
    links.push(await field(page, `Link for ${who}`).inputValue());
  };
  for (const province of ["North", "South"]) {
    await field(page, "Name of the site").fill(`Team ${province}`);
    await page.getByRole("checkbox", { name: province }).check();
    await button(page, "Save the site").click();
    await see(page, `Team ${province} covers 4 categories.`);
    await make(`Team ${province}`);
  }
  await field(page, "A link for a").selectOption("Lab");
  await field(page, "Its name").fill("Central");
  await make("Central");
  await page.getByRole("img", { name: "QR code of the link for Central" }).waitFor();
  await checkScreen(page);
  return links;
}

/** The northern team samples 60, of its batch of 80, and meets 10 refusals. */
async function workWithoutSignal(at: Survey, page: Page): Promise<void> {
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1: 80 of 80 still to sample");
  assert.deepEqual(
    await rowsOf(page, "Batch 1"),
    ["0-39, Men", "0-39, Women", "40+, Men", "40+, Women"].map((rest) => [
      `North, ${rest}`,
      "20",
      "20",
    ]),
  );
  await see(page, "This page opens without a signal.");
  await at.stop();
  await page.context().setOffline(true);
  await collect(page, "North, 0-39, Men", ids("A", 15), 2);
  await collect(page, "North, 0-39, Women", ids("B", 15), 3);
  await page.reload();
  await see(page, "Batch 1: 45 of 80 still to sample");
  await collect(page, "North, 40+, Men", ids("C", 15), 4);
  await collect(page, "North, 40+, Women", ids("D", 10), 1);
  await collect(page, "North, 40+, Women", ids("E", 5), 0);
  await page.reload();
  await see(page, "5 entries not sent yet");
  await see(page, "Batch 1: 10 of 80 still to sample");
  await checkScreen(page);

  await at.start();
  await page.context().setOffline(false);
  await page
    .getByText(/^Stored$/)
    .nth(4)
    .waitFor();
  await see(page, /^Live$/);
  await see(page, "Batch 1: 10 of 80 still to sample");
  const { collected, pending } = at.json("status", "s").overall;
  assert.deepEqual([collected, pending, at.json("uploads", "s").uploads.length], [60, 70, 5]);
}

/** The southern team reads 80 tests on the spot, after typing 4000 for 18. */
async function undoTypo(at: Survey, page: Page): Promise<void> {
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 2: 80 of 80 still to sample");
  const question = await answer(page, await typeResults(page, "South|0-39|Men", 2, 4000));
  assert.match(
    question,
    /You typed 4,002 for South, 0-39, Men, where your batches ask for only 20/,
  );
  await see(page, /^Stored$/);
  await checkScreen(page);
  await answer(page, button(page, "Undo"));
  await see(page, /^Undone$/);
  await see(page, "Batch 2: 80 of 80 still to sample");
  assert.equal(at.json("status", "s").budget_left, 400 - 70 - 80);
  for (const rest of ["0-39|Men", "0-39|Women", "40+|Men", "40+|Women"]) {
    await (await typeResults(page, `South|${rest}`, 2, 18)).click();
  }
  await page
    .getByText(/^Stored$/)
    .nth(3)
    .waitFor();
}

/** The lab reads 55 of the 60 samples: 4 are positive, and 1 is in the grey zone. */
async function readPlates(at: Survey, coordinator: Page, lab: Page): Promise<void> {
  const reading = (id: string) => (/^.1$/.test(id) ? 2.4 : id === "A2" ? 0.9 : 0.2);
  const samples = [...ids("A", 15), ...ids("B", 15), ...ids("C", 15), ...ids("D", 10)];
  const file = at.write(
    "plates.csv",
    `barcode,S/CO\n${samples.map((id) => `${id},${reading(id)}`).join("\n")}\n`,
  );
  await follow(coordinator, "Settings");
  await field(coordinator, "Example file").setInputFiles(file);
  await button(coordinator, "Read the result from “S/CO”").click();
  await field(coordinator, "Positive from").fill("1.1");
  await field(coordinator, "Grey zone from").fill("0.8");
  await coordinator.keyboard.press("Tab");
  await see(coordinator, "The file holds 4 positive, 50 negative and 1 void.");
  await checkScreen(coordinator);
  await button(coordinator, "Keep for the study").click();
  await see(coordinator, "Forget all of this");

  assert.deepEqual(await lab.locator("nav a").allTextContents(), ["Overview", "Lab", "Report"]);
  await see(lab, /Samples awaited\s*60/);
  await field(lab, "File of results").setInputFiles(file);
  await button(lab, "Send the file").click();
  await see(lab, /Samples awaited\s*5$/);
  await lab.getByText("List the samples").click();
  assert.deepEqual(
    (await rowsOf(lab, "Awaited samples")).map(([id]) => id),
    ids("E", 5),
  );
  await checkScreen(lab);
}

async function closeAndReport(at: Survey, page: Page): Promise<void> {
  await follow(page, "Teams");
  const progress = await rowsOf(page, "Progress by site");
  assert.deepEqual(progress[2]?.slice(0, 5), ["All sites", "134", "1", "5", "10"]);
  assert.equal(progress[0]?.[6], "85.7%"); // 60 of 70.
  assert.equal(progress[2]?.[6], "93.3%"); // 140 of 150.
  await follow(page, "Overview");
  await see(page, /Tested\s*134\s*Void\s*1\s*At the lab\s*5\s*To sample\s*10/);
  await see(page, "250 left of 400 tests");
  await checkScreen(page);

  await follow(page, "Settings");
  const question = await answer(page, button(page, "Close the study"), false);
  assert.match(question, /10 tests still to sample.*\n5 at the lab/);
  assert.equal(at.json("status", "s").state, "STATE_OPEN");
  await answer(page, button(page, "Close the study"));
  await button(page, "Reopen the study").click();
  await answer(page, button(page, "Close the study"));
  await see(page, "its report is final");

  await follow(page, "Report");
  await field(page, "Title").fill("Antibodies in two provinces");
  await page.getByRole("heading", { name: "Antibodies in two provinces" }).waitFor();
  await see(page, /^Final estimates of .* Batches issued \d+ \w+ 20\d\d/);
  assert.deepEqual(await rowsOf(page, "Flow of tests"), [
    ["Usable results", "134"],
    ["Void tests", "1"],
    ["At the lab, with no result yet", "5"],
    ["Not used", "260"],
    ["Budget", "400"],
  ]);
  assert.deepEqual((await rowsOf(page, "Response by site"))[2], ["Overall", "140", "93.3%"]);
  const { overall, groups } = at.json("status", "s");
  assert.match(
    (await rowsOf(page, "Overall"))[0]?.join(" ") ?? "",
    new RegExp(`^positive 12 ${percent(overall.outcomes[0].estimate)}`),
  );
  assert.deepEqual((await rowsOf(page, "By province"))[1]?.slice(0, 5), [
    "South",
    grouped(360_000),
    "80",
    "8",
    "100.0%",
  ]);
  assert.deepEqual((await rowsOf(page, "Targets that are not met"))[0], [
    "North (province)",
    `±${percent(groups[0].margin)}`,
    "±6.00%",
  ]);
  await see(page, "a reading at or above 1.1 positive, one below 0.8 negative");
  assert.equal((await page.locator("h3").allTextContents()).pop(), "Appendix: by category");
  await checkScreen(page);
}

scenario("a survey runs from a census file to a closed report on the page alone", async (at) => {
  await at.start();
  const page = await at.open(at.allot("dashboard"));
  await see(page, "No studies yet");
  assert.doesNotMatch(page.url(), /token/);
  await plan(at, page);
  const [north = "", south = "", lab = ""] = await makeLinks(page);
  await workWithoutSignal(at, await at.open(north, PHONE));
  const phone = await at.open(south, PHONE);
  await undoTypo(at, phone);
  await readPlates(at, page, await at.open(lab, PHONE));
  await closeAndReport(at, page);

  await follow(page, "Teams");
  await answer(page, page.getByRole("button", { name: /^Revoke team-south/ }));
  await see(phone, "The token was revoked.");
  assert.match(at.allot("verify", "s"), / ok$/m);
});

// Saying whom to test: a frame of people, and a survey of villages.
import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import {
  answer,
  button,
  checkScreen,
  field,
  follow,
  percent,
  rowsOf,
  type Survey,
  scenario,
  see,
  typeResults,
  unfold,
} from "./harness";

const PHONE = 320;
const REGIONS = "category,population\nNorth,6000\nSouth,4000\n";

interface Line {
  category: string;
  units: string[];
  units_to_visit: string[];
}

const linesOf = (at: Survey, batch: string): Line[] =>
  at.json("batch", "show", "s", batch).categories.filter((line: Line) => line.units.length > 0);

const stored = (page: Page, count: number) =>
  page
    .getByText(/^Stored$/)
    .nth(count - 1)
    .waitFor();

async function storeFrame(page: Page, label: string, file: string): Promise<void> {
  await field(page, label).setInputFiles(file);
  await see(page, "Not stored yet.");
  await unfold(page, "A seed of your own");
  await field(page, "Seed").fill("spring");
  await button(page, "Store the frame").click();
  await see(page, "Batches are now drawn from it.");
  await unfold(page, "Its seed and its categories");
  await see(page, "is spring. Keep it from the teams.");
  await checkScreen(page);
}

scenario("a team ticks off the people that a frame has drawn, with no signal", async (at) => {
  await at.start();
  at.create(REGIONS);
  const people = Array.from(
    { length: 100 },
    (_, n) => `<b>P${n},${n < 60 ? "North" : "South"},Ann`,
  );
  const desk = await at.open(at.link("boss", "coordinator"));
  await follow(desk, "Teams");
  await storeFrame(
    desk,
    "List of people",
    at.write("register.csv", `id,category,name\n${people.join("\n")}\n`),
  );
  await see(desk, "register.csv: 100 people, with 0 draws so far.");

  at.allot("site", "set", "s", "namur", "--only", "North");
  const page = await at.open(at.link("namur", "site"), PHONE);
  await field(page, "Number of tests").fill("5");
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1: 5 of 5 still to sample");
  await see(page, "This page opens without a signal.");
  const [first = "", second = "", third = "", ...rest] = linesOf(at, "1")[0]?.units ?? [];
  await page.context().setOffline(true);
  await field(page, first).selectOption("Positive");
  await field(page, second).selectOption("Refused");
  await page.reload(); // What was chosen is still there to send.
  await field(page, third).selectOption("Sent to the lab");
  await checkScreen(page);
  await button(page, "Send what happened").click();
  await see(page, "2 entries not sent yet");
  await see(page, "Batch 1: 2 of 5 still to sample");
  assert.deepEqual(await page.locator(".people label > span").allTextContents(), rest);

  await page.emulateMedia({ media: "print" });
  assert.deepEqual(
    (await rowsOf(page, "Sheet of Batch 1")).map(([id]) => id),
    rest,
  );
  assert.equal(await page.getByRole("button").count(), 0);
  await page.emulateMedia({ media: "screen" });

  await page.context().setOffline(false);
  await stored(page, 2);
  assert.deepEqual(linesOf(at, "1")[0]?.units_to_visit, rest);
  const { tested, collected, response_rate } = at.json("status", "s").overall;
  assert.deepEqual([tested, collected, percent(response_rate)], [1, 1, "66.67%"]);
  await answer(page, button(page, "Undo").first());
  await field(page, first).waitFor();

  await follow(desk, "Report");
  await see(
    desk,
    "allot drew from a frame of 100 people, within each category, as a simple random sample.",
  );
});

scenario("a refused entry of drawn people goes back on the list, to be corrected", async (at) => {
  await at.start();
  at.create(REGIONS);
  const people = Array.from({ length: 50 }, (_, n) => `P${n},North`);
  at.allot("frame", "s", at.write("register.csv", `id,category\n${people.join("\n")}\n`));
  at.allot("next", "s", "--size", "3", "--site", "namur", "--only", "North");
  const [first = "", second = "", third = ""] = linesOf(at, "1")[0]?.units ?? [];
  const page = await at.open(at.link("namur", "site"), PHONE);
  await field(page, first).waitFor();
  await page.context().setOffline(true);
  await field(page, first).selectOption("Positive");
  await field(page, second).selectOption("Positive");
  await field(page, "Date of sampling").fill("2020-03-02");
  await button(page, "Send what happened").click();
  at.allot("upload", "s", at.write("paper.csv", `id,result\n${first},negative\n`));
  await page.context().setOffline(false);
  await see(page, /^Not accepted$/);
  await checkScreen(page);

  await page.reload();
  await button(page, "Correct it").click();
  const chosen = () =>
    Promise.all([first, second, third].map((id) => field(page, id).inputValue()));
  assert.deepEqual(await chosen(), ["positive", "positive", ""]);
  await field(page, first).selectOption("Not visited");
  await button(page, "Send what happened").click();
  await stored(page, 1);
  await see(page, "Batch 1: 1 of 3 still to sample");
  assert.deepEqual(await page.locator(".people label > span").allTextContents(), [third]);
  const results = at.allot("export", "s", "results");
  assert.match(results, new RegExp(`${first},.*negative`));
  assert.match(results, new RegExp(`${second},.*positive.*2020-03-02`));
});

scenario("a team finds one person in a long list, and sends those out of sight too", async (at) => {
  await at.start();
  at.create(REGIONS);
  const people = Array.from({ length: 50 }, (_, n) => `P${100 + n},North`);
  at.allot("frame", "s", at.write("register.csv", `id,category\n${people.join("\n")}\n`));
  at.allot("next", "s", "--size", "30", "--site", "namur", "--only", "North");
  const [first = "", second = ""] = linesOf(at, "1")[0]?.units.slice(20) ?? [];
  const page = await at.open(at.link("namur", "site"), PHONE);
  const shown = page.locator(".people select:visible");
  for (const id of [first, second]) {
    await field(page, "Search for an id").fill(id.toLowerCase());
    await page.keyboard.press("Enter"); // As a scanner does. It must send nothing.
    assert.equal(await shown.count(), 1);
    await field(page, id).selectOption("Negative");
  }
  await checkScreen(page);
  await button(page, "Send what happened").click();
  await see(page, `North: 2 negative (${first}; ${second})`);
  await stored(page, 1);
  assert.deepEqual([await shown.count(), at.json("status", "s").overall.tested], [28, 2]);
});

scenario("a slip in one village is questioned, and a team hears of the next wave", async (at) => {
  await at.start();
  at.create(REGIONS, "--cluster-size", "10", "--waves", "2");
  at.allot("site", "set", "s", "namur", "--only", "North");
  const { size, clusters } = at.json("next", "s", "--site", "namur", "--size", "500");
  const page = await at.open(at.link("namur", "site"), PHONE);
  assert.deepEqual(await rowsOf(page, "Batch 1"), [["North", `${clusters}`, `${size}`]]);
  const send = await typeResults(page, "North", 1, 90);
  await field(page, "Cluster").fill("V1");
  assert.equal(
    await answer(page, send, false),
    "You typed 91 for cluster V1, which takes 10.\nIs that right?",
  );
  await field(page, "negative").fill("11");
  await send.click();
  await stored(page, 1);

  await unfold(page, "Another batch");
  await answer(page, button(page, "Ask for another batch"));
  const none = page.getByRole("status").getByText("No more tests for you, for now.");
  await none.waitFor();
  at.allot("wave", "next", "s");
  await none.waitFor({ state: "hidden" });
});

scenario("a survey of villages is planned, drawn, typed and reported on the page", async (at) => {
  await at.start();
  const desk = await at.open(at.allot("dashboard"));
  await follow(desk, "New study");
  await field(desk, "Census file").setInputFiles(at.write("regions.csv", REGIONS));
  await field(desk, "Target for each category").fill("10");
  await field(desk, "Expected prevalence (%)").fill("50");
  await unfold(desk, "Villages, households or other clusters");
  await field(desk, "Tests in each cluster").fill("10");
  await field(desk, "Correlation within a cluster").fill("0.2");
  await button(desk, "Work out the budget").click();
  // Each category needs 1.96² × 0.25 / 0.1² × (1 + 9 × 0.2) = 268.9 tests, so 27 clusters.
  await see(desk, "The textbook figure is 540.");
  await field(desk, "Name").fill("s");
  await field(desk, "Budget").fill("600");
  await button(desk, "Create the study").click();
  const villages = Array.from({ length: 200 }, (_, n) => `V${n},${n < 120 ? "North" : "South"},50`);
  await storeFrame(
    desk,
    "List of clusters",
    at.write("villages.csv", `id,category,size\n${villages.join("\n")}\n`),
  );

  const page = await at.open(at.link("namur", "site"), PHONE);
  await field(page, "Number of tests").fill("40");
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1: 40 of 40 still to sample");
  await checkScreen(page);
  const send = await typeResults(page, "North", 1, 9);
  await send.click();
  await see(page, "Name the cluster of each line.");
  await field(page, "Cluster").fill("Elsewhere");
  assert.match(await answer(page, send, false), /Elsewhere is not among your clusters in North/);
  for (const name of ["Cluster", "positive", "negative"]) await field(page, name).fill("");
  const drawn = linesOf(at, "1").flatMap((line) => line.units);
  for (const [n, cluster] of drawn.entries()) {
    await button(page, cluster).click();
    await field(page, "positive").fill(n % 2 ? "7" : "1");
    await field(page, "negative").fill(n % 2 ? "3" : "9");
    await send.click();
    if (n === 0) await see(page, `${cluster}: 10 tests (visited)`);
  }
  await stored(page, 4);
  await see(page, "Nothing is owed.");

  const effect = at.json("status", "s").overall.design_effect.toFixed(2);
  for (const view of ["Overview", "Report"]) {
    await follow(desk, view);
    await see(desk, view === "Report" ? "Interim estimates" : "40.00%† positive");
    await see(desk, new RegExp(`Clusters\\s*4\\s*Design effect\\s*${effect}`));
    await checkScreen(desk);
  }
  await see(desk, /frame of 200 clusters.*probability proportional to size. Each draw/);
  await see(desk, "Variances are those between clusters");
});

// Changing and mending a study on the page.
import assert from "node:assert/strict";
import { answer, button, checkScreen, field, follow, rowsOf, scenario, see } from "./harness";

const CELLS =
  'province,age,population\nNorht,"[0,65)",4000\nNorht,"[65,Inf)",1000\nSouth,"[0,65)",3000\nSouth,"[65,Inf)",900\n';

scenario("a coordinator changes targets, mends categories, and deletes a study", async (at) => {
  await at.start();
  at.create(CELLS, "--by", "province,age", "--margin", "4.1%");
  const page = await at.open(at.link("boss", "coordinator"), 360);
  const study = () => at.json("study", "show", "s");
  await see(page, "Too early to say");
  await follow(page, "Field work");
  await see(page, "Nothing is owed.");
  assert.equal((await field(page, "Acting for site").innerText()).trim(), "No site");
  await follow(page, "Settings");
  await field(page, "Budget").fill("5000");
  await field(page, "Target by province").fill("2");
  await page.getByText("An imperfect test").click();
  await field(page, "Sensitivity (%)").fill("85.1");
  await field(page, "Sensitivity: validation samples").fill("181");
  await button(page, "Save").click();
  await see(page, "Saved.");
  const { budget, target, group_targets, sensitivity } = study();
  assert.deepEqual(
    [budget, target.margin, group_targets[0].column, group_targets[0].target.margin, sensitivity],
    [5000, 0.041, "province", 0.02, { share: 154 / 181, samples: 181 }],
  );

  const choose = (label: string) => field(page, "Category or group").selectOption({ label });
  await choose("Norht (province)");
  await field(page, "New name").fill("North");
  assert.match(await answer(page, button(page, "Rename")), /Norht, 0–64.*North, 0–64/);
  await choose("North, 65+");
  await field(page, "Population").fill("1100");
  await page.getByText("Its own target and limits").click();
  await field(page, "Prevalence is at least (%)").fill("0.7");
  await field(page, "Prevalence is at most (%)").fill("20");
  await button(page, "Save the category").click();
  await see(page, /1,?000.*1,?100/);
  const { prior_low, prior_high } = study().categories[1];
  assert.deepEqual([prior_low, prior_high], [0.007, 0.2]);
  await choose("South, 65+");
  await answer(page, button(page, "Drop from the population"));
  await see(page, "It has been dropped from the population.");
  await checkScreen(page);
  assert.deepEqual(
    study().categories.map((c: Record<string, unknown>) => [c.category, c.population, c.dropped]),
    [
      ["North|[0,65)", 4000, false],
      ["North|[65,Inf)", 1100, false],
      ["South|[0,65)", 3000, false],
      ["South|[65,Inf)", 900, true],
    ],
  );

  // A part of a name that is left empty stays, and a band is typed as the page shows it.
  await choose("South, 0–64");
  await field(page, "New name: province").fill("East");
  await answer(page, button(page, "Rename"));
  await see(page, "“South, 0–64” → “East, 0–64”");
  await choose("A new category…");
  await field(page, "Name: province").fill("East");
  await field(page, "Name: age").fill("65+");
  await field(page, "Population").fill("800");
  await answer(page, button(page, "Add the category"));
  await see(page, "added category");
  assert.deepEqual(
    [2, 4].map((place) => study().categories[place].category),
    ["East|[0,65)", "East|[65,Inf)"],
  );

  await field(page, "Budget").fill("6000");
  at.allot("study", "update", "s", "--budget", "7000");
  await button(page, "Save").click();
  await see(page, "Someone else changed the study meanwhile.");
  assert.equal(await field(page, "Budget").inputValue(), "7000");

  await follow(page, "Records");
  await see(page, "Changed the population");
  await checkScreen(page);
  await follow(page, "Settings");
  await answer(page, button(page, "Delete the study"));
  await see(page, "The token was revoked.");
  assert.deepEqual(at.json("study", "list").studies, []);
});

scenario("a coordinator undoes an upload, amends a sample and takes one back", async (at) => {
  await at.start();
  at.create("category,population\nNorth,500\nSouth,500\n");
  const results = "id,category,result,site\nA1,North,positive,X\nA2,North,negative,X\n";
  at.allot("upload", "s", at.write("good.csv", results));
  at.allot("upload", "s", at.write("slip.csv", "category,tested,positive\nSouth,4000,3\n"));
  const page = await at.open(at.link("boss", "coordinator"));
  const counts = () =>
    at.json("status", "s").overall.outcomes.map((o: { count: number }) => o.count);
  await see(page, "3,002 beyond the budget of 1,000 tests");
  await follow(page, "Report");
  assert.deepEqual(
    (await rowsOf(page, "Flow of tests")).map(([, tests]) => tests),
    ["4,002", "4,002", "3,002", "1,000"],
  );

  await follow(page, "Overview");
  await follow(page, "See the uploads");
  assert.match(await answer(page, button(page, "Undo upload 2")), /slip\.csv.*4,000/);
  await see(page, "Undid upload 2");
  assert.deepEqual(counts(), [1, 1]);
  const find = async (id: string) => {
    await field(page, "Sample id").fill(id);
    await button(page, "Find the sample").click();
  };
  await find("A1");
  await field(page, "Its result should be").selectOption("negative");
  await checkScreen(page);
  await button(page, "Amend the result").click();
  await see(page, "Sample A1 is negative.");
  assert.deepEqual(counts(), [0, 2]);
  await find("A2");
  await answer(page, button(page, "Take the sample back"));
  await see(page, "Took back sample A2.");
  assert.deepEqual(counts(), [0, 1]);
  await find("A3");
  await see(page, "The study has no sample A3.");
  await button(page, "Check the records").click();
  await see(page, "Everything agrees.");
});

scenario("a next round takes over the design, and a team's link leads to it", async (at) => {
  await at.start();
  at.create(undefined, "--margin", "4%");
  at.allot("site", "set", "s", "namur", "--only", "North");
  at.allot("category", "drop", "s", "South");
  const link = at.link("namur", "site");
  at.allot("study", "close", "s");
  const page = await at.open(at.allot("dashboard"));
  await see(page, "Choose a study");
  await checkScreen(page);
  await follow(page, "s");
  await follow(page, "Settings");
  await field(page, "Name of the next round").fill("second round");
  await field(page, "Its budget").fill("600");
  await button(page, "Start the next round").click();
  await see(page, "600 left of 600 tests");
  const { after, target, categories } = at.json("study", "show", "second-round");
  assert.deepEqual([after, target.margin, categories.length], ["studies/s", 0.04, 2]);

  await follow(page, "Field work");
  await field(page, "Acting for site").selectOption("namur");
  await see(page, "Territory: North");
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1: 60 of 60 still to sample");
  await checkScreen(page);
  await page.goto(link);
  await see(page, "Site namur");
  await see(page, "Batch 1: 60 of 60 still to sample");
});

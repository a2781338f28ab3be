// Sending files, and finding them again.
import assert from "node:assert/strict";
import { answer, button, checkScreen, field, follow, rowsOf, scenario, see } from "./harness";

const REGIONS = "category,population\nNorth,500\nSouth,500\n";

scenario("a browser remembers how its last file was read, but not to replace", async (at) => {
  await at.start();
  at.create(REGIONS);
  const page = await at.open(at.link("namur", "site"), 360);
  const choose = (rows: string) =>
    field(page, "File to send").setInputFiles(at.write("lab.csv", `id,category,igg\n${rows}\n`));
  const send = async (receipt: RegExp) => {
    await see(page, "Not sent yet.");
    await button(page, "Send the file").click();
    await see(page, receipt);
  };
  const remembered = () => page.getByRole("button", { name: /^Remove: / });
  const counts = () =>
    at.json("status", "s").overall.outcomes.map((o: { count: number }) => o.count);
  await choose("A1,North,1");
  await button(page, "Read the result from “igg”").click();
  await send(/Stored .*New results\s*1/);

  await page.reload();
  await see(page, "Read the result from “igg”.");
  await choose("A1,North,0\nA2,North,0");
  await button(page, "Replace what was sent before with what this file says").click();
  await send(/Stored .*Amended\s*1/);
  assert.deepEqual(counts(), [0, 2]);

  await page.reload();
  await see(page, "Read the result from “igg”.");
  assert.equal(await remembered().count(), 1);
  await checkScreen(page);
  await field(page, "The file holds").selectOption("Samples taken, and refusals");
  assert.equal(await remembered().count(), 0);
  await field(page, "The file holds").selectOption("Results");
  await remembered().click();
  await field(page, "File to send").setInputFiles(
    at.write("other.csv", "id,category,result\nA3,South,positive\n"),
  );
  await send(/Stored .*other\.csv/);
  await page.reload();
  await field(page, "File to send").waitFor();
  assert.equal(await remembered().count(), 0);
  assert.deepEqual(counts(), [1, 2]);
});

scenario("one upload among many is found by its sender or its file, and undone", async (at) => {
  await at.start();
  at.create(REGIONS);
  for (let day = 1; day <= 12; ++day) {
    const file = at.write(`day-${day}.csv`, `id,category,result\nA${day},North,negative\n`);
    at.allot("upload", "s", file, "--site", day % 6 === 0 ? "Liège" : "Namur");
  }
  const page = await at.open(at.link("boss", "coordinator"));
  await follow(page, "Records");
  const found = async (text: string) => {
    await field(page, "Search by sender or file").fill(text);
    return (await rowsOf(page, "Uploads")).map(([upload]) => /day-\d+/.exec(upload ?? "")?.[0]);
  };
  assert.deepEqual(await found("LIEGE"), ["day-12", "day-6"]);
  assert.deepEqual(await found("day-7"), ["day-7"]);
  await answer(page, button(page, "Undo upload 7"));
  await see(page, /^Undone$/);
  assert.equal((await rowsOf(page, "Uploads")).length, 1); // The search outlasts the change.
  assert.equal(at.json("status", "s").overall.tested, 11);
  await field(page, "Search by sender or file").fill("Mons");
  await see(page, "No upload matches.");
  await checkScreen(page);
});

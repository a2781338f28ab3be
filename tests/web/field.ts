import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { button, checkAccessible, type Survey, scenario, see, tabTo } from "./harness";

const PHONE = 320;

const tested = (at: Survey) => at.json("status", "s").overall.tested - 90;
const batches = (at: Survey) => at.json("batch", "list", "s").batches.length;

async function typeCounts(page: Page): Promise<void> {
  await page.getByRole("combobox", { name: "Category" }).selectOption("South");
  await page.getByLabel("positive").fill("1");
  await page.getByLabel("negative").fill("4");
}

/** The server gets each write to `path`, but its reply is lost until the result is called. */
async function dropReplies(page: Page, path: string): Promise<() => void> {
  let dropping = true;
  await page.route(new RegExp(`/${path}\\?.*request_id`), async (route) => {
    if (!dropping) return route.continue();
    await route.fetch();
    await route.abort("connectionreset");
  });
  return () => {
    dropping = false;
  };
}

scenario("a team signs in, gets a batch, types counts and sends a file on a phone", async (at) => {
  await at.start();
  at.create();
  const [url = "", secret = ""] = at.link("namur", "site").split("#token=");
  const page = await at.open(url, PHONE);
  await see(page, "allot dashboard");
  await checkAccessible(page);
  await page.getByLabel("Token").fill("allot_wrong");
  await page.keyboard.press("Enter");
  await see(page, "The token is not known here.");
  await tabTo(page, "Token");
  await page.keyboard.insertText(secret);
  await page.keyboard.press("Enter");

  await see(page, "Nothing is owed.");
  await tabTo(page, "Number of tests");
  await page.keyboard.type("50\n");
  await see(page, "Batch 1: 50 of 50 still owed");
  await tabTo(page, "Category");
  for (const key of ["S", "Tab", "1", "Tab", "4", "Tab", "1", "Enter"])
    await page.keyboard.press(key);
  await see(page, "6 results typed in");
  await see(page, "Batch 1: 44 of 50 still owed");

  const file = "id,category,igg,name\nA1,South,positive,Ann\nA2,South,negative,Bo\nA3,South,,Cy\n";
  await page.getByText("More options").click();
  await page.getByLabel("Reading options").fill("--column result=igg");
  for (const summary of [/Added\s*2\s*Awaiting a result\s*1/, /Added\s*0\s*Already known\s*2/]) {
    await page.getByLabel("File of results").setInputFiles(at.write("lab.csv", file));
    await button(page, "Send the file").click();
    await see(page, summary);
  }
  await see(page, "Batch 1: 42 of 50 still owed");
  await checkAccessible(page);
  assert.equal(tested(at), 7);
  assert.doesNotMatch(await page.evaluate(() => JSON.stringify(localStorage)), /Ann/);

  page.once("dialog", (dialog) => dialog.accept());
  await button(page, "Close batch 1").click();
  await see(page, "Nothing is owed.");
  assert.equal(at.json("status", "s").overall.pending, 0);
});

scenario("a double tap, a lost reply and a reload issue and count nothing twice", async (at) => {
  await at.start();
  at.create();
  const page = await at.open(at.link("namur", "site"), PHONE);
  let mend = await dropReplies(page, "batches");
  await button(page, "Ask for a batch").dblclick();
  await see(page, "nothing will count twice");
  assert.equal(batches(at), 1);
  await page.reload();
  await see(page, "nothing will count twice");
  mend();
  await see(page, "Batch 1 has 100 tests.");
  assert.equal(batches(at), 1);

  await typeCounts(page);
  await page.reload(); // What was typed is still there to send.
  mend = await dropReplies(page, "uploads");
  await button(page, "Send counts").dblclick();
  await see(page, "nothing will count twice");
  assert.equal(tested(at), 5);
  await page.reload();
  await see(page, "nothing will count twice");
  mend();
  await see(page, "5 results typed in");
  await page.reload();
  await see(page, "5 results typed in");
  assert.equal(await page.getByLabel("negative").inputValue(), "");
  assert.equal(tested(at), 5);

  await typeCounts(page); // The same counts again are new people.
  await button(page, "Send counts").click();
  await see(page, "90 of 100 still owed");
  assert.deepEqual([tested(at), batches(at)], [10, 1]);
});

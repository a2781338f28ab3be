// A team's phone, on a poor connection.
import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import {
  answer,
  button,
  checkScreen,
  collect,
  download,
  field,
  rowsOf,
  type Survey,
  scenario,
  see,
  tabTo,
  typeResults,
} from "./harness";

const PHONE = 320;

const tested = (at: Survey) => at.json("status", "s").overall.tested - 90;
const batches = (at: Survey) => at.json("batch", "list", "s").batches.length;

/** The server gets each write to `path`, but its reply is lost until the result is called. */
async function dropReplies(page: Page, path: string) {
  let dropping = true;
  let arrived = () => {};
  const first = new Promise<void>((resolve) => {
    arrived = resolve;
  });
  await page.route(new RegExp(`/${path}\\?.*request_id`), async (route) => {
    if (!dropping) return route.continue();
    await route.fetch();
    await route.abort("connectionreset");
    arrived();
  });
  const mend = () => {
    dropping = false;
    return page.evaluate('dispatchEvent(new Event("online"))');
  };
  return { first, mend };
}

scenario("a team signs in, gets a batch, types counts and sends a file on a phone", async (at) => {
  await at.start();
  at.create();
  const link = at.link("namur", "site");
  const page = await at.open(at.url, PHONE);
  await see(page, "Paste your link or token");
  await checkScreen(page);
  await field(page, "Link or token").fill("allot_wrong");
  await page.keyboard.press("Enter");
  await see(page, "The token is not known here.");
  await tabTo(page, "Link or token");
  await page.keyboard.insertText(link);
  await page.keyboard.press("Enter");

  await see(page, "Nothing is owed.");
  await tabTo(page, "Number of tests");
  await page.keyboard.type("50\n");
  await see(page, "Batch 1: 50 of 50 still to sample");
  await tabTo(page, "South"); // Its row leads to the form.
  for (const key of ["Enter", "1", "Tab", "4", "Tab", "1", "Enter"]) await page.keyboard.press(key);
  await see(page, "South: 1 positive, 4 negative, 1 void");
  await see(page, /^Stored$/);
  await see(page, "Batch 1: 44 of 50 still to sample");

  const file = "id,category,igg,name\nA1,South,1,Ann\nA2,South,0,Bo\nA3,South,,Cy\n";
  await field(page, "File to send").setInputFiles(at.write("lab.csv", file));
  await button(page, "Read the result from “igg”").click();
  await see(page, /Not sent yet\.\s*The file holds 1 positive and 1 negative/);
  await checkScreen(page);
  assert.equal(tested(at), 5);
  await button(page, "Send the file").click();
  await see(page, /Stored .*lab\.csv.*New results\s*2\s*1 row without a result/);
  await field(page, "File to send").setInputFiles(`${at.folder}/lab.csv`);
  await button(page, "Send the file").click();
  await see(page, /Stored .*New results\s*0\s*Already known\s*2/);
  await see(page, "Batch 1: 42 of 50 still to sample");
  assert.equal(tested(at), 7);
  assert.doesNotMatch(await page.evaluate(() => JSON.stringify(localStorage)), /Ann/);

  await answer(page, button(page, "Close batch 1"));
  await see(page, "Nothing is owed.");
  assert.equal(at.json("status", "s").overall.pending, 0);
});

scenario("a double tap, a lost reply, a reload and a new token count nothing twice", async (at) => {
  await at.start();
  at.create();
  const page = await at.open(at.link("namur", "site"), PHONE);
  let link = await dropReplies(page, "batches");
  await button(page, "Ask for a batch").dblclick();
  await link.first;
  await page.reload();
  await see(page, "You will get one batch only.");
  await link.mend();
  await see(page, "Batch 1 has 100 tests.");
  assert.equal(batches(at), 1);

  const send = await typeResults(page, "South", 1, 4);
  await page.reload(); // What was typed is still there to send.
  link = await dropReplies(page, "uploads");
  await send.dblclick();
  await link.first;
  await page.reload();
  await see(page, "1 entry not sent yet");
  await link.mend();
  await see(page, /^Stored$/);
  assert.equal(await field(page, "negative").inputValue(), "");
  assert.equal(tested(at), 5);

  // The same counts again are new people. The first of these arrives unseen, and the second waits.
  link = await dropReplies(page, "uploads");
  await (await typeResults(page, "South", 1, 4)).click();
  await link.first;
  await (await typeResults(page, "South", 0, 3)).click();
  at.allot("token", "revoke", "namur");
  await see(page, "To send 2, sign in as namur in s.");
  assert.equal(tested(at), 10);
  assert.match(await download(page, "Save a copy"), /"namur".*"South","","negative","","3"/);
  await link.mend();
  await page.goto(at.link("namur-2", "site", "--site", "namur"));
  await page
    .getByText(/^Stored$/)
    .nth(2)
    .waitFor();
  await see(page, "87 of 100 still to sample");
  assert.deepEqual([tested(at), batches(at)], [13, 1]);
});

scenario("a refused entry is kept with its reason, and signing out warns of it", async (at) => {
  await at.start();
  at.create();
  const page = await at.open(at.link("namur", "site"), PHONE);
  await see(page, "Nothing is owed.");
  await page.context().setOffline(true);
  await (await typeResults(page, "North", 1, 2)).click();
  at.allot("study", "close", "s");
  await page.context().setOffline(false);
  await see(page, /^Not accepted$/);
  await page.reload();
  await see(page, /Study s is closed.* Ask your coordinator\./);
  await checkScreen(page);
  assert.match(await answer(page, button(page, "Sign out"), false), /erases 1 entry/);

  at.allot("study", "reopen", "s");
  await button(page, "Try again").click();
  await see(page, /^Stored$/);
  assert.equal(tested(at), 3);

  await collect(page, "North", ["A1"], 0);
  await collect(page, "South", ["A1", "A2"], 1);
  await see(page, /^Sample “A1” is .* but was/);
  await button(page, "Correct it").click();
  assert.equal(await field(page, "Sample ids").inputValue(), "A1\nA2");
  await field(page, "Sample ids").fill("A3\nA2");
  await button(page, "Send samples and refusals").click();
  await see(page, "South: 2 sampled (A3; A2), 1 refused");
  await page
    .getByText(/^Stored$/)
    .nth(2)
    .waitFor();
  assert.equal(at.json("status", "s").overall.collected, 3);
  await button(page, "Sign out").click();
  await see(page, "Paste your link or token");
  assert.equal(await page.evaluate(() => localStorage.length), 0);
});

scenario("a team whose territory has its share is told that there are none for now", async (at) => {
  await at.start();
  at.create(
    "category,population,tested,positive\nQuiet,5000,400,0\nBusy,5000,40,20\n",
    "--margin",
    "3%",
  );
  at.allot("site", "set", "s", "namur", "--only", "Quiet");
  const page = await at.open(at.link("namur", "site"), PHONE);
  await see(page, "Territory: Quiet");
  await see(page, "No more tests for you, for now.");
  await button(page, "Ask for a batch").click();
  await page.getByRole("status").getByText("No more tests for you, for now.").waitFor();
  await page.getByText("More choices", { exact: true }).click();
  await checkScreen(page);
  assert.equal(batches(at), 0);
  await page.getByLabel("Give us the full number").check();
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1: 100 of 100 still to sample");
});

scenario("an entry whose receipt is slow is taken off the batch only once", async (at) => {
  await at.start();
  at.create();
  at.allot("next", "s", "--size", "50", "--site", "namur", "--only", "South");
  const page = await at.open(at.link("namur", "site"), PHONE);
  await see(page, "Batch 1: 50 of 50 still to sample");
  const owed = () => page.getByRole("heading", { name: /^Batch 1/ }).innerText();
  let meanwhile = "";
  await page.route(/\/uploads\?.*request_id/, async (route) => {
    // The poll that has the entry in its figures overtakes the entry's own receipt.
    const polled = page.waitForResponse((reply) => /allocation/.test(reply.url()) && reply.ok());
    const response = await route.fetch();
    await polled;
    await page.waitForTimeout(1500);
    meanwhile = await owed();
    await route.fulfill({ response });
  });
  await (await typeResults(page, "South", 1, 4)).click();
  await see(page, /^Stored$/);
  assert.deepEqual([meanwhile, await owed()], Array(2).fill("Batch 1: 45 of 50 still to sample"));
});

scenario("a long batch is folded by province, and stays open where the team works", async (at) => {
  await at.start();
  const cells = ["North", "South"].flatMap((province) =>
    Array.from({ length: 15 }, (_, n) => `${province},"[${5 * n},${5 * n + 5})",1000`),
  );
  at.create(`province,age,population\n${cells.join("\n")}\n`, "--by", "province,age");
  at.allot("next", "s", "--size", "90", "--site", "namur");
  const page = await at.open(at.link("namur", "site"), PHONE);
  await page.getByText("South: 45 to sample").click();
  await button(page, "5–9").click();
  assert.equal(await field(page, "Category").inputValue(), "South|[5,10)");
  await field(page, "negative").fill("2");
  await button(page, "Send results").click();
  await see(page, /^Stored$/);
  await see(page, "South: 43 to sample");
  assert.deepEqual((await rowsOf(page, "Batch 1, South"))[1], ["5–9", "3", "1"]);
  await checkScreen(page);
});

scenario("a proxy's 413 is final, and a new version of the page is offered", async (at) => {
  await at.start();
  at.create();
  let refused = 0;
  let worker = "";
  const proxy = await at.proxy((call, reply) => {
    if (call.url === "/worker.js" && worker) {
      reply.writeHead(200, { "Content-Type": "text/javascript" }).end(worker);
    } else if (/:import.*request_id/.test(call.url ?? "")) {
      ++refused;
      reply.writeHead(413, { "Content-Type": "text/html" }).end("<h1>Too large</h1>");
    }
    return reply.writableEnded;
  });
  const page = await at.open(at.link("namur", "site").replace(at.url, proxy), PHONE);
  await field(page, "File to send").setInputFiles(
    at.write("r.csv", "id,category,result\n1,North,positive\n"),
  );
  await button(page, "Send the file").click();
  await see(page, "It is too large for the connection to this server");
  assert.ok(await button(page, "Send the file").isEnabled());
  assert.deepEqual([refused, tested(at)], [1, 0]);

  await see(page, "This page opens without a signal.");
  const served = await (await page.request.get(`${at.url}worker.js`)).text();
  worker = served.replace(/^const PAGE_VERSION="\d+"/, 'const PAGE_VERSION="next"');
  await page.evaluate('dispatchEvent(new Event("online"))');
  await see(page, "A new version of this page is ready.");
  // The page hears of the new worker before that has cleared the old files.
  const kept = () => page.evaluate(() => caches.keys());
  while ((await kept()).length > 1) await page.waitForTimeout(20);
  assert.deepEqual(await kept(), [`allot ${proxy} next`]);
  const tools = await page.context().newCDPSession(page);
  const { errors, data } = await tools.send("Page.getAppManifest");
  assert.deepEqual([errors, JSON.parse(data ?? "").display], [[], "standalone"]);
});

scenario("an untrusted certificate, and Safari's seven days, are each pointed out", async (at) => {
  await at.startWithTls();
  at.create();
  const page = await at.open(at.url, PHONE, { ignoreHTTPSErrors: true });
  await page.addInitScript('Object.defineProperty(navigator, "vendor", { value: "Apple" })');
  await page.goto(at.link("namur", "site"));
  await see(page, "Nothing is owed.");
  await page.reload();
  await see(page, "This page will not open without a signal");
  await page.context().setOffline(true);
  await (await typeResults(page, "North", 1, 2)).click();
  await see(page, "Safari erases them if this page is not opened for seven days.");
});

scenario("counts that the released page left unsent go out after an upgrade, once", async (at) => {
  await at.start();
  at.create();
  const page = await at.open(at.link("namur", "site"), PHONE);
  await see(page, "Nothing is owed.");
  const results = [{ category: "South", outcome: "negative", count: 4 }];
  const body = { site: "namur", source: "4 results typed in", counts: "COUNTS_NEW", results };
  const call = {
    seconds: 30,
    method: "POST",
    path: "studies/s/uploads",
    body,
    query: [["request_id", "ab12"]],
  };
  for (let visits = 0; visits < 2; ++visits) {
    await page.evaluate(
      (text) => localStorage.setItem("allot.counts tokens/namur studies/s request_id,ab12", text),
      JSON.stringify(call),
    );
    await page.reload();
    await see(page, /^Stored$/);
    assert.equal(tested(at), 4);
  }
});

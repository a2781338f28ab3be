import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { button, checkScreen, field, follow, scenario, see } from "./harness";

scenario("a viewer is offered no write and is refused one, over TLS", async (at) => {
  await at.startWithTls();
  at.create();
  at.allot("next", "s", "--site", "Namur");
  const page = await at.open(at.link("eye", "viewer"), 320, { ignoreHTTPSErrors: true });
  await see(page, "Where the tests went");
  await checkScreen(page);
  assert.match(page.url(), /^https:/);
  assert.deepEqual(await page.locator("nav a").allTextContents(), ["Overview", "Report"]);
  assert.equal(await button(page, "Close batch 1").count(), 0);
  await page.goto(`${at.url}#/studies/s/settings`);
  await page.waitForURL(/overview$/);
  const status = await page.evaluate(async () => {
    const Authorization = `Bearer ${localStorage.getItem("allot.token")}`;
    const headers = { Authorization, "Content-Type": "application/json" };
    return (await fetch("v1/studies/s/batches", { method: "POST", headers })).status;
  });
  assert.equal(status, 403);
  await button(page, "Sign out").click();
  await page.reload();
  await see(page, "Paste your link or token");
});

scenario("markup in a category, outcome, site, file or study name stays text", async (at) => {
  const markup = (what: string) => `<img src=x class=injected onerror=alert(1)>${what}`;
  await at.start();
  at.create(
    `category,population\n${markup("category")},900\nplain,100\n`,
    "--outcomes",
    `${markup("yes")},no`,
  );
  const page = await at.open(at.link("team", "site", "--site", markup("site")));
  const shows = async (...names: string[]) => {
    for (const name of names) await see(page, markup(name));
    assert.equal(await page.locator(".injected").count(), 0);
  };
  await button(page, "Ask for a batch").click();
  await see(page, "Batch 1 has");
  await field(page, "What to record").selectOption("Samples for the lab, and refusals");
  await field(page, "Category").selectOption(markup("category"));
  await field(page, "Sample ids").fill(markup("id"));
  await button(page, "Send samples and refusals").click();
  await see(page, /^Stored$/);
  const rows = `id,category,result,${markup("header")}\n1,${markup("category")},no,${markup("cell")}\n`;
  await field(page, "File to send").setInputFiles(at.write(markup("file"), rows));
  await page.getByText("How to read this file").click();
  await shows("header", "cell");
  await button(page, "Send the file").click();
  await shows("category", "site", "id", "file");
  await follow(page, "Overview");
  await see(page, "Where the tests went");
  await shows("category", "yes", "site");
  await follow(page, "Report");
  await field(page, "Title").fill(markup("title"));
  await see(page, "Interim estimates");
  await shows("category", "yes", "title");

  await page.goto(at.allot("dashboard").trim());
  await follow(page, "s");
  await follow(page, "Teams");
  await button(page, "Make the link").click();
  await see(page, "It is shown only this once.");
  await shows("site", "category");
  await follow(page, "Lab");
  await page.getByText("List the samples").click();
  await shows("site", "id");
  await follow(page, "Records");
  await field(page, "Sample id").fill(markup("id"));
  await button(page, "Find the sample").click();
  await shows("id", "file", "site", "category");
  await follow(page, "Settings");
  await field(page, "Category or group").selectOption({ label: markup("category") });
  await field(page, "Population").fill("800");
  await button(page, "Save the category").click();
  await shows("category");
  await page.goto(`${at.url}#/new`);
  await field(page, "Census file").setInputFiles(`${at.folder}/c.csv`);
  await field(page, "Name").fill(markup("study"));
  await field(page, "Budget").fill("10");
  await button(page, "Create the study").click();
  await see(page, markup("study").replace(/ /g, "-"));
  await shows("category");
  const policy = (await page.request.get(at.url)).headers()["content-security-policy"] ?? "";
  assert.match(policy, /default-src 'none'; script-src 'self';.*require-trusted-types-for/);
  assert.doesNotMatch(policy, /unsafe/);
});

scenario("under --no-auth another site can neither read nor change anything", async (at) => {
  await at.start("--no-auth");
  at.create();
  const before = at.json("status", "s");
  const other = createServer((_, response) => response.end("Another site")).listen(0, "127.0.0.1");
  await once(other, "listening");
  try {
    const page = await at.open(`http://127.0.0.1:${(other.address() as AddressInfo).port}/`);
    const read = await page.evaluate(async (study) => {
      const headers = { "Content-Type": "application/json" };
      const tries = [
        fetch(`${study}/status`),
        fetch(`${study}/batches`, { method: "POST", body: "{}", headers }),
        fetch(`${study}/batches`, { method: "POST", body: "{}", mode: "no-cors" }),
        fetch(`${study}:close`, { method: "POST", mode: "no-cors" }),
      ];
      return Promise.all(tries.map((reply) => reply.then((r) => r.text()).catch(() => "")));
    }, `${at.url}v1/studies/s`);
    assert.deepEqual(read, ["", "", "", ""]);
    assert.deepEqual(at.json("status", "s"), before);

    await page.goto(`${at.url}#/studies/s/field`); // Its own page can.
    await button(page, "Ask for a batch").click();
    await see(page, "Batch 1 has 100 tests.");
  } finally {
    other.close();
  }
});

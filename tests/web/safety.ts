import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { button, checkAccessible, follow, scenario, see } from "./harness";

scenario("a viewer is offered no write and is refused one, over TLS", async (at) => {
  const certify =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
  at.run("openssl", ...certify.split(" "), "-keyout", "key.pem", "-out", "cert.pem");
  await at.start("--tls-cert", "cert.pem", "--tls-key", "key.pem");
  at.create();
  at.allot("next", "s", "--site", "Namur");
  const page = await at.open(at.link("eye", "viewer"), 320);
  await see(page, "Where the tests went");
  await checkAccessible(page);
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
  await see(page, "Paste your token");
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
  const file = at.write(markup("file"), `id,category,result\n1,${markup("category")},no\n`);
  await page.getByLabel("File of results").setInputFiles(file);
  await button(page, "Send the file").click();
  await shows("category", "yes", "site", "file");
  await follow(page, "Overview");
  await see(page, "Where the tests went");
  await shows("category", "yes", "site");
  await follow(page, "Report");
  await see(page, "Interim estimates");
  await shows("category", "yes");

  await page.goto(at.allot("dashboard").trim());
  await follow(page, "New study");
  await page.getByLabel("Name").fill(markup("study"));
  await page.getByLabel(/^Budget/).fill("10");
  await page.getByLabel("File of categories").setInputFiles(`${at.folder}/c.csv`);
  await button(page, "Preview").click();
  await shows("study");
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

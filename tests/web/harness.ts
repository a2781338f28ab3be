// The real allotd, the real allot and the real Chromium.
import assert from "node:assert/strict";
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, request, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import {
  type Browser,
  type BrowserContext,
  type BrowserContextOptions,
  chromium,
  type Locator,
  type Page,
} from "playwright-core";

/** Made up. */
export const CATEGORIES =
  "category,population,tested,positive\nNorth,50000,40,2\nLiège,30000,40,12\nSouth,20000,10,1\n";

/** A scenario spends much of its time waiting for a poll, so several run side by side. */
const AT_ONCE = 3;

let browser: Promise<Browser> | undefined;

function launch(): Promise<Browser> {
  const path = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString();
  return chromium.launch({
    executablePath: path.trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
}

export class Survey {
  readonly folder = mkdtempSync(join(tmpdir(), "allot-web-"));
  url = "";
  private address = "127.0.0.1:0";
  private server?: ChildProcess;
  private log = "";
  private readonly contexts: BrowserContext[] = [];
  private readonly closers: (() => void)[] = [];
  private readonly complaints: string[] = [];
  private readonly place = {
    cwd: this.folder,
    env: {
      PATH: `${process.env.ALLOT_PROGRAMS}:${process.env.PATH}`,
      XDG_CONFIG_HOME: this.folder,
    },
  };

  /** After a stop, on the same ports. */
  async start(...flags: string[]): Promise<void> {
    const http = this.url ? ["--http", new URL(this.url).host] : [];
    const from = this.log.length;
    const server = spawn("allotd", ["--listen", this.address, ...http, ...flags], this.place);
    this.server = server;
    server.stderr.on("data", (text) => {
      this.log += text;
    });
    for (;;) {
      const [, address, url] = /listening on (\S+) and (\S+) /.exec(this.log.slice(from)) ?? [];
      if (address && url) {
        [this.address, this.url] = [address, url];
        return;
      }
      assert.equal(server.exitCode, null, this.log);
      await sleep(10);
    }
  }

  /** With a certificate that no browser trusts. */
  async startWithTls(): Promise<void> {
    const certify =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
    this.run("openssl", ...certify.split(" "), "-keyout", "key.pem", "-out", "cert.pem");
    await this.start("--tls-cert", "cert.pem", "--tls-key", "key.pem");
  }

  async stop(): Promise<void> {
    if (this.server?.kill()) await once(this.server, "exit");
  }

  write(name: string, content: string): string {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  run(program: string, ...words: string[]): string {
    return execFileSync(program, words, { ...this.place, stdio: "pipe" }).toString();
  }

  allot(...words: string[]): string {
    return this.run("allot", ...words, "--server", this.address);
  }

  json(...words: string[]) {
    return JSON.parse(this.allot(...words, "--format", "json"));
  }

  /** Creates study "s". */
  create(categories = CATEGORIES, ...flags: string[]): void {
    this.allot(
      "study",
      "create",
      "s",
      this.write("c.csv", categories),
      "--budget",
      "1000",
      ...flags,
    );
  }

  /** A link that signs in to study "s" with a new token. */
  link(name: string, role: string, ...flags: string[]): string {
    const { secret } = this.json("token", "create", name, "--role", role, "--study", "s", ...flags);
    return `${this.url}#token=${secret}`;
  }

  /**
   * The address of a proxy in front of the server. `meddle` may answer a request itself, and then
   * returns true.
   */
  async proxy(meddle: (call: IncomingMessage, reply: ServerResponse) => boolean): Promise<string> {
    const proxy = createServer((call, reply) => {
      if (meddle(call, reply)) return;
      const { method, headers } = call;
      const onward = request(new URL(call.url ?? "", this.url), { method, headers }, (answer) =>
        answer.pipe(reply.writeHead(answer.statusCode ?? 502, answer.headers)),
      );
      call.pipe(onward.on("error", () => reply.destroy()));
    }).listen(0, "127.0.0.1");
    this.closers.push(() => proxy.close().closeAllConnections());
    await once(proxy, "listening");
    return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/`;
  }

  /** In a browser of its own. A script error or a breach of the page's policy fails the test. */
  async open(url: string, width = 1200, options: BrowserContextOptions = {}): Promise<Page> {
    browser ??= launch();
    const viewport = { width, height: 800 };
    const context = await (await browser).newContext({ viewport, ...options });
    this.contexts.push(context);
    context.setDefaultTimeout(60_000); // Only a failure waits so long.
    const page = await context.newPage();
    page.on("pageerror", (error) => this.complaints.push(error.message));
    page.on("console", (line) => {
      if (/Content.Security.Policy|Trusted/.test(line.text())) this.complaints.push(line.text());
    });
    await page.goto(url.trim());
    return page;
  }

  /** What each open page says, for whoever has to understand a failure. */
  async screens(): Promise<string> {
    const pages = this.contexts.flatMap((context) => context.pages());
    const texts = await Promise.all(pages.map((page) => page.locator("body").innerText()));
    return texts.map((text) => `\nOn a screen: ${text.replace(/\s+/g, " ")}`).join("");
  }

  async end(): Promise<void> {
    for (const context of this.contexts) await context.close();
    for (const close of this.closers) close();
    await this.stop();
    rmSync(this.folder, { recursive: true });
    assert.deepEqual(this.complaints, []);
    assert.doesNotMatch(this.log, /allot_[0-9a-f]/, "a token is in the log");
  }
}

type Scenario = (survey: Survey) => Promise<void>;

const scenarios = new Map<string, Scenario>();

export function scenario(name: string, body: Scenario): void {
  scenarios.set(name, body);
}

/** Runs them all, or those with ALLOT_SCENARIO in their names. */
export function runScenarios(): void {
  const play = async (body: Scenario) => {
    const survey = new Survey();
    try {
      await body(survey);
    } catch (error) {
      console.error(await survey.screens());
      throw error;
    } finally {
      await survey.end();
    }
  };
  test("the dashboard", { concurrency: AT_ONCE }, async (all) => {
    const wanted = [...scenarios].filter(([name]) =>
      name.includes(process.env.ALLOT_SCENARIO ?? ""),
    );
    await Promise.all(wanted.map(([name, body]) => all.test(name, () => play(body))));
    await (await browser)?.close();
  });
}

export const see = (page: Page, text: string | RegExp): Promise<void> =>
  page.getByText(text).filter({ visible: true }).first().waitFor();

export const button = (page: Page | Locator, name: string) =>
  page.getByRole("button", { name, exact: true });

export const follow = (page: Page, name: string): Promise<void> =>
  page.getByRole("link", { name, exact: true }).click();

/** Opens a folded part, unless the page has done so itself. */
export const unfold = (page: Page, summary: string): Promise<void> =>
  page.locator("summary", { hasText: summary }).evaluate((node) => {
    (node.parentElement as HTMLDetailsElement).open = true;
  });

/** The field with this label that is on the screen. */
export const field = (page: Page, label: string): Locator =>
  page
    .locator("label", { has: page.getByText(label, { exact: true }) })
    .locator("input, select, textarea")
    .filter({ visible: true });

/** The text of each cell of a table, by row, without its head. */
export const rowsOf = async (page: Page, name: string): Promise<string[][]> => {
  const table = page.getByRole("group", { name, exact: true });
  await table.waitFor();
  const rows = await table.locator("tbody tr").allInnerTexts();
  return rows.map((row) => row.split("\t").map((cell) => cell.trim()));
};

/** Clicks a button, and answers the question that it must raise. Returns the question. */
export async function answer(page: Page, control: Locator, yes = true): Promise<string> {
  const asked = page.waitForEvent("dialog").then(async (dialog) => {
    await (yes ? dialog.accept() : dialog.dismiss());
    return dialog.message();
  });
  await control.click();
  return asked;
}

/** Types results that were read on the spot, and returns the button that sends them. */
export async function typeResults(
  page: Page,
  category: string,
  positive: number,
  negative: number,
): Promise<Locator> {
  await field(page, "What to record").selectOption("Results, read on the spot");
  await field(page, "Category").selectOption(category);
  await field(page, "positive").fill(String(positive));
  await field(page, "negative").fill(String(negative));
  return button(page, "Send results");
}

/** Records samples for the lab, and refusals. */
export async function collect(
  page: Page,
  category: string,
  samples: string[],
  refused: number,
): Promise<void> {
  await field(page, "What to record").selectOption("Samples for the lab, and refusals");
  await field(page, "Category").selectOption({ label: category });
  await field(page, "Sample ids").fill(samples.join("\n"));
  await field(page, "refused").fill(String(refused));
  await button(page, "Send samples and refusals").click();
}

export const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

export const grouped = (count: number): string => count.toLocaleString("en-US");

/** Presses Tab until the control with this text has the focus. */
export async function tabTo(page: Page, text: string): Promise<void> {
  for (let presses = 0; presses < 60; ++presses) {
    await page.keyboard.press("Tab");
    const found = await page.evaluate((wanted) => {
      const control = document.activeElement;
      const named = control?.closest("label, button, a, summary");
      return named?.textContent?.startsWith(wanted);
    }, text);
    if (found) return;
  }
  assert.fail(`the keyboard never reaches ${text}`);
}

export async function download(page: Page, name: string): Promise<string> {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFileSync(await file.path(), "utf8");
}

/**
 * Fails on any finding of axe-core, however slight, if the page is wider than its window, and if it
 * shows a flag, a command or a raw name.
 */
export async function checkScreen(page: Page): Promise<void> {
  const text = await page.locator("body").innerText();
  assert.doesNotMatch(
    text,
    /\s--[a-z]|allot (dashboard|next|status|study|upload)\b|`|\||Inf\)|province=|\b[A-Z]+_[A-Z]+\b|undefined|null|NaN/,
  );
  if (!(await page.evaluate("'axe' in window"))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run()");
  assert.deepEqual(
    violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`),
    [],
  );
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
}

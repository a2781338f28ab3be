// Signs in, and shows the view that the address names.

import {
  failedFor,
  forgetToken,
  get,
  hasToken,
  isOwnToken,
  keepToken,
  may,
  messageOf,
  pause,
  TOKEN_KEY,
} from "./api";
import { button, type Child, fill, h } from "./dom";
import { type Context, Live, type View } from "./live";
import { newVersion } from "./offline";
import { sendAs } from "./outbox";
import type { Token } from "./protos";
import { setReader } from "./remedies";
import { forget, forgetAll, keepIfRoom, recall } from "./storage";
import { lastPart } from "./text";
import { entriesText, unsent, unsentNotice } from "./unsent";
import { fieldView } from "./views/field/field";
import { labView } from "./views/field/lab";
import { createView } from "./views/manage/create";
import { recordsView } from "./views/manage/records";
import { settingsView } from "./views/manage/settings";
import { teamsView } from "./views/manage/teams";
import { overview } from "./views/overview/overview";
import { reportView } from "./views/report/report";
import { signInView } from "./views/sign-in";
import { homeOf, studiesView } from "./views/studies";

interface Tab {
  path: string;
  title: string;
  isFor: (caller: Token) => boolean;
  view: (context: Context) => View;
}

const anyone = () => true;
const coordinator = (who: Token) => may(who, "ROLE_COORDINATOR");

const TABS: Tab[] = [
  { path: "overview", title: "Overview", isFor: anyone, view: overview },
  { path: "teams", title: "Teams", isFor: coordinator, view: teamsView },
  { path: "field", title: "Field work", isFor: (who) => may(who, "ROLE_SITE"), view: fieldView },
  {
    path: "lab",
    title: "Lab",
    isFor: (who) => who.role === "ROLE_LAB" || coordinator(who),
    view: labView,
  },
  { path: "records", title: "Records", isFor: coordinator, view: recordsView },
  { path: "report", title: "Report", isFor: anyone, view: reportView },
  { path: "settings", title: "Settings", isFor: coordinator, view: settingsView },
];

let visit = new AbortController();
let caller: Token | undefined;

/** Whoever has signed in is kept in the browser too, so that the page can open offline. */
function setCaller(who: Token | undefined): void {
  caller = who;
  if (who) keepIfRoom("caller", who);
  else forget("caller");
  sendAs(who);
}

function newVisit(): AbortSignal {
  visit.abort();
  visit = new AbortController();
  setReader(undefined);
  return visit.signal;
}

function show(
  title: string,
  content: Child,
  top: { badge?: Child; tabs?: Child; banner?: Child } = {},
) {
  const heading = h("h1", { tabindex: -1 }, title);
  const moved = document.querySelector("main") !== null;
  const account = caller &&
    hasToken() && [
      h("span", { class: "wide" }, caller.site || lastPart(caller.name)),
      button("Sign out", signOut, { class: "link" }),
    ];
  const brand = h(
    "a",
    { class: "brand", href: "#/" },
    h("img", { src: "icon.svg", alt: "" }),
    h("span", {}, "allot"),
  );
  const notices = [unsentNotice(caller, visit.signal), newVersion];
  document.title = `${title} · allot`;
  fill(
    document.body,
    h("header", {}, h("div", {}, brand, heading, top.tabs, h("p", {}, top.badge, account))),
    h("main", {}, top.banner, h("div", { class: "notices" }, notices), content),
  );
  if (moved) heading.focus(); // So that a screen reader starts at the new view.
}

/** The token is no good. Unsent entries stay, for the token that replaces it. */
function askForToken(why: string): void {
  newVisit();
  forgetToken();
  setCaller(undefined);
  show("Sign in", signInView(why, route));
}

function signOut(): void {
  const count = unsent().length;
  const question = `Signing out erases ${entriesText(count)} that the server does not have. Sign out anyway?`;
  if (count > 0 && !confirm(question)) return;
  forgetAll();
  history.replaceState(null, "", "#/");
  askForToken("");
}

function showStudy(id: string, path: string | undefined, who: Token, signal: AbortSignal): void {
  const study = `studies/${id}`;
  const tabs = TABS.filter((tab) => tab.isFor(who));
  const current = tabs.find((tab) => tab.path === path);
  if (!current) {
    location.replace(homeOf(study, who));
    return;
  }
  const links = tabs.map((tab) =>
    h(
      "a",
      { href: `#/${study}/${tab.path}`, "aria-current": tab === current && "page" },
      tab.title,
    ),
  );
  setReader({ study, view: current.path, caller: who });
  const live = new Live(study, signal, askForToken);
  const view = current.view({ caller: who, study, signal, refresh: () => live.refresh() });
  show(id, view.element, { badge: live.badge, banner: live.banner, tabs: h("nav", {}, links) });
  void live.run(view);
}

/** A link that signs in carries a token, which must not stay in the address bar. */
function takeTokenFromLink(): void {
  const secret = /^#token=(\w+)$/.exec(location.hash)?.[1];
  if (!secret) return;
  history.replaceState(null, "", "#/");
  if (isOwnToken(secret)) return;
  keepToken(secret);
  setCaller(undefined);
}

/** The caller that was kept lets the page open at once. A later round may have changed it. */
async function checkKeptCaller(): Promise<void> {
  const kept = caller;
  const now = await get<Token>("tokens/me").catch(() => kept);
  if (caller !== kept || JSON.stringify(now) === JSON.stringify(kept)) return;
  setCaller(now);
  void route();
}

async function route(): Promise<void> {
  const signal = newVisit();
  takeTokenFromLink();
  const [, id, tab] = /^#\/studies\/(\w[\w.-]*)\/?(.*)$/.exec(location.hash) ?? [];
  try {
    const who = caller ?? (await get<Token>("tokens/me"));
    if (signal.aborted) return;
    setCaller(who);
    if (id) showStudy(id, tab, who, signal);
    else if (who.study) location.replace(homeOf(who.later_studies.slice(-1)[0] ?? who.study, who));
    else if (location.hash === "#/new") show("New study", createView(signal));
    else {
      const studies = await studiesView(who);
      if (!signal.aborted) show("Studies", studies);
    }
  } catch (error) {
    if (signal.aborted) return;
    if (failedFor(error, "UNAUTHENTICATED")) return askForToken(hasToken() ? messageOf(error) : "");
    show(
      "Offline",
      h("div", { class: "banner", role: "alert" }, `${messageOf(error)} Trying again.`),
    );
    await pause(3);
    if (!signal.aborted) void route();
  }
}

addEventListener("hashchange", route);
// Another tab has signed in or out, and this one must not go on under the old name.
addEventListener("storage", (event) => event.key === TOKEN_KEY && location.reload());
caller = recall<Token>("caller") ?? undefined;
void route();
if (caller) void checkKeptCaller();

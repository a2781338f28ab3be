// Signs in, and shows the view that the address names.
import {
  failedFor,
  forgetToken,
  get,
  hasToken,
  keepToken,
  may,
  messageOf,
  pause,
  TOKEN_KEY,
} from "./api";
import { button, type Child, fill, h } from "./dom";
import { type Context, Live, type View } from "./live";
import type { Role, Token } from "./messages";
import { lastPart } from "./text";
import { createView } from "./views/create";
import { fieldView } from "./views/field";
import { overview } from "./views/overview";
import { reportView } from "./views/report";
import { settingsView } from "./views/settings";
import { signInView } from "./views/sign-in";
import { homeOf, studiesView } from "./views/studies";

const TABS: { path: string; title: string; role: Role; view: (context: Context) => View }[] = [
  { path: "overview", title: "Overview", role: "ROLE_VIEWER", view: overview },
  { path: "field", title: "Field work", role: "ROLE_SITE", view: fieldView },
  { path: "report", title: "Report", role: "ROLE_VIEWER", view: reportView },
  { path: "settings", title: "Settings", role: "ROLE_COORDINATOR", view: settingsView },
];

let visit = new AbortController();
let caller: Token | undefined;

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
      button("Sign out", () => signOut(""), { class: "link" }),
    ];
  const brand = h(
    "a",
    { class: "brand", href: "#/" },
    h("img", { src: "icon.svg", alt: "" }),
    h("span", {}, "allot"),
  );
  document.title = `${title} · allot`;
  fill(
    document.body,
    h("header", {}, h("div", {}, brand, heading, top.tabs, h("p", {}, top.badge, account))),
    h("main", {}, top.banner, content),
  );
  if (moved) heading.focus(); // So that a screen reader starts at the new view.
}

function signOut(why: string): void {
  visit.abort();
  forgetToken();
  caller = undefined;
  show("Sign in", signInView(why, route));
}

function showStudy(id: string, path: string | undefined, who: Token, signal: AbortSignal): void {
  const study = `studies/${id}`;
  const tabs = TABS.filter((tab) => may(who, tab.role));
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
  const live = new Live(study, signal, signOut);
  const view = current.view({ caller: who, study, signal, refresh: () => live.refresh() });
  show(id, view.element, { badge: live.badge, banner: live.banner, tabs: h("nav", {}, links) });
  void live.run(view);
}

/** A link from `allot dashboard` carries a token, which must not stay in the address bar. */
function takeTokenFromLink(): void {
  const secret = /^#token=(\w+)$/.exec(location.hash)?.[1];
  if (!secret) return;
  history.replaceState(null, "", "#/");
  keepToken(secret);
  caller = undefined;
}

async function route(): Promise<void> {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  takeTokenFromLink();
  const [, id, tab] = /^#\/studies\/(\w[\w.-]*)\/?(.*)$/.exec(location.hash) ?? [];
  try {
    const who = caller ?? (await get<Token>("tokens/me"));
    if (signal.aborted) return;
    caller = who;
    if (id) showStudy(id, tab, who, signal);
    else if (who.study) location.replace(homeOf(who.study, who));
    else if (location.hash === "#/new") show("New study", createView(signal));
    else {
      const studies = await studiesView(who);
      if (!signal.aborted) show("Studies", studies);
    }
  } catch (error) {
    if (signal.aborted) return;
    if (failedFor(error, "UNAUTHENTICATED")) return signOut(hasToken() ? messageOf(error) : "");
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
void route();

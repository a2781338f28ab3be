// The server's remedies in the page's words: where each step is taken, and by whom.
// Those that say how to read a file become buttons instead, in views/files/picker.ts.
import { may } from "./api";
import { type Child, h, notes } from "./dom";
import type { Noted } from "./messages";
import type { Remedy, Token } from "./protos";

/** The view in which a coordinator takes a step, and the text of the link to it. */
type Step = [view: string, text: string];

/** By the remedy's name. */
const STEPS: Record<string, Step> = {
  "batch close": ["overview", "See the open batches"],
  fpc: ["settings", "Change the settings"],
  frame: ["teams", "See the frame"],
  "site list": ["teams", "See the sites"],
  "site set": ["teams", "Change a territory"],
  "study reopen": ["settings", "Reopen the study"],
  "study update": ["settings", "Change the settings"],
  upload: ["records", "See the uploads"],
  uploads: ["records", "See the uploads"],
  "wave next": ["teams", "Open the next wave"],
};

/** By the remedy's name: what anybody who is offered it can do on the spot. */
const HINTS: Record<string, string> = {
  fill: "You can ask for that under More choices.",
  retract: "Undo does that.",
};

let reader: { study: string; view: string; caller: Token } | undefined;

/** Says who is looking at which view of which study. Outside a study there is nowhere to link to. */
export function setReader(now: typeof reader): void {
  reader = now;
}

/** A link to another view, for a coordinator. */
export const linkTo = (view: string, text: string): Child =>
  reader &&
  reader.view !== view &&
  may(reader.caller, "ROLE_COORDINATOR") && [
    " ",
    h("a", { href: `#/${reader.study}/${view}` }, text),
  ];

/** What to add to the message that `remedies` belong to. */
export function advice(remedies: Remedy[]): Child {
  const hints = remedies.flatMap(({ name }) => HINTS[name] ?? []);
  const steps = new Map(
    remedies.map(({ name }) => STEPS[name]).filter((step): step is Step => Boolean(step)),
  );
  return [
    hints.map((hint) => ` ${hint}`),
    [...steps].map((step) => linkTo(...step)),
    steps.size > 0 && reader?.caller.site && " Ask your coordinator.",
  ];
}

/** A reply's notes, each with its advice. With `wanted`, only those that it accepts. */
export function advisedNotes(reply: Noted, wanted = (_note: string) => true): Child {
  const lines = reply.notes.flatMap((note, line) => (wanted(note) ? [{ note, line }] : []));
  return notes(
    lines.map(({ note }) => note),
    lines.map(({ line }) => advice(reply.remedies.filter((remedy) => remedy.line === line))),
  );
}

// A team's entries, kept in the browser until the server has them. They go out in order, once each.
//
// An entry is sent under one request id however often it is tried, so the server stores it once.
// The server knows that id only from the same token. So after a token is replaced, an entry that
// the old one may have delivered is first looked for among the uploads, by the code in its source.
import {
  type Call,
  Failure,
  failedFor,
  list,
  may,
  messageOf,
  passing,
  post,
  randomId,
  send,
  withQuery,
  worksIn,
} from "./api";
import type { Input } from "./messages";
import type { Batch, RetractResultsRequest, Token, Upload, UploadResultsRequest } from "./protos";
import { forget, keep, namesFrom, recall } from "./storage";

const RETRY_SECONDS = 3;
const RECEIPTS_KEPT = 20;

/** One line of what was typed: so many people of one category, with one outcome or status. */
export interface Line {
  category: string;
  /** An outcome or "void"; for collections, "sampled", "refused", "absent" or "ineligible". */
  what: string;
  count: number;
  ids?: string[];
  cluster?: string;
}

export interface Entry {
  /** Also its request id. */
  id: string;
  kind: "batch" | "results" | "collections";
  study: string;
  site: string;
  call: Call;
  lines: Line[];
  /** Of sampling, as YYYY-MM-DD. */
  date?: string;
  /** It was chosen from the people that a frame had drawn, and not typed. */
  listed?: boolean;
  made: number;
  state: "waiting" | "refused" | "sent" | "undoing" | "undone";
  /** The token that last tried to send it, when the server may have stored it unseen. */
  triedBy?: string;
  /** To be taken back as soon as the server has answered. */
  regretted?: boolean;
  /** When the server last answered. */
  answered?: number;
  refusal?: Pick<Failure, "reason" | "message" | "remedies">;
  upload?: Upload;
  batch?: Pick<Batch, "name" | "size" | "notes" | "remedies">;
}

/** The first characters of an id, by which people and the list of uploads know an entry. */
export const codeOf = (id: string): string => `entry ${id.slice(0, 10)}`;

const changes = new EventTarget();
const announce = () => changes.dispatchEvent(new Event("change"));
addEventListener("storage", announce); // Another tab has changed something.

export function onEntries(listener: () => void, signal?: AbortSignal): void {
  changes.addEventListener("change", listener, { signal });
}

/** Oldest first. Each is kept under a name of its own, as another tab may be adding one too. */
export const entries = (): Entry[] =>
  namesFrom("entry ")
    .flatMap((name) => recall<Entry>(name) ?? [])
    .sort((a, b) => a.made - b.made);

/** Whether the server has yet to hear of it, or has refused it. A batch can be asked for again. */
export const isUnsent = (entry: Entry): boolean =>
  entry.kind !== "batch" && !["sent", "undone"].includes(entry.state);

export const maySend = (caller: Token, entry: Entry): boolean =>
  worksIn(caller, entry.study) &&
  (may(caller, "ROLE_COORDINATOR") || (caller.role === "ROLE_SITE" && caller.site === entry.site));

/** Changes the entry as it is stored, which may be newer than the caller's copy. */
function change({ id }: Entry, how: (stored: Entry) => Partial<Entry>): void {
  const stored = recall<Entry>(`entry ${id}`);
  if (stored) keep(`entry ${id}`, { ...stored, ...how(stored) });
  announce();
}

export function discard(entry: Entry): void {
  forget(`entry ${entry.id}`);
  announce();
}

/** Keeps an entry and starts to send it. Throws if it cannot be kept. */
export function add(entry: Omit<Entry, "made" | "state">): void {
  const all = entries();
  const made = Math.max(Date.now(), (all[all.length - 1]?.made ?? 0) + 1);
  const done = all.filter((old) => old.state !== "waiting" && !isUnsent(old));
  for (const old of done.slice(0, -RECEIPTS_KEPT)) forget(`entry ${old.id}`);
  keep(`entry ${entry.id}`, { ...entry, made, state: "waiting" });
  void navigator.storage?.persist?.(); // Asks the browser not to clear it to make room.
  announce();
  flush();
}

export function undo(entry: Entry): void {
  change(entry, ({ state, triedBy }) => {
    if (state === "sent") return { state: "undoing", refusal: undefined };
    if (state !== "waiting") return {};
    return triedBy ? { regretted: true } : { state: "undone" };
  });
  flush();
}

export function tryAgain(entry: Entry): void {
  change(entry, ({ state }) =>
    state === "refused" ? { state: "waiting", refusal: undefined } : {},
  );
  flush();
}

async function deliver(entry: Entry, caller: Token): Promise<void> {
  let reply: Upload | Batch | undefined;
  if (entry.triedBy && entry.triedBy !== caller.name) {
    if (entry.kind === "batch") return discard(entry); // If it was issued, it is on the screen.
    const uploads = await list(`${entry.study}/uploads`, "uploads");
    reply = uploads.find(({ source }) => source.includes(codeOf(entry.id)));
  }
  if (!reply) {
    change(entry, () => ({ triedBy: caller.name }));
    reply = await send<Upload | Batch>(
      withQuery({ seconds: 30, ...entry.call }, ["request_id", entry.id]),
    );
  }
  const { name, notes, remedies } = reply;
  const answer =
    "size" in reply ? { batch: { name, notes, remedies, size: reply.size } } : { upload: reply };
  change(entry, ({ state, regretted }) =>
    state === "waiting"
      ? { ...answer, state: regretted ? "undoing" : "sent", answered: Date.now() }
      : {},
  );
}

async function takeBack(entry: Entry): Promise<void> {
  try {
    await send(retraction(entry.study, { upload: entry.upload?.name, request_id: randomId() }));
  } catch (error) {
    if (!failedFor(error, "ALREADY_EXISTS")) throw error; // An earlier try has arrived.
  }
  change(entry, () => ({ state: "undone", answered: Date.now() }));
}

export const retraction = (study: string, what: Input<RetractResultsRequest>): Call =>
  post<RetractResultsRequest>(`${study}/results:retract`, what);

function noteRefusal(entry: Entry, error: unknown): void {
  const { reason, remedies } = error instanceof Failure ? error : { reason: "", remedies: [] };
  const refusal = { reason, message: messageOf(error), remedies };
  change(entry, ({ state, regretted }) => {
    if (state === "undoing") return { state: "sent", refusal };
    return regretted ? { state: "undone" } : { state: "refused", refusal };
  });
}

let sender: Token | undefined;
let flushing: Promise<void> | undefined;

/** Sends what is due, and stops at the first entry that gets no answer. */
async function sendDue(): Promise<void> {
  while (sender && navigator.onLine) {
    const caller = sender;
    const entry = entries().find(
      (each) => ["waiting", "undoing"].includes(each.state) && maySend(caller, each),
    );
    if (!entry) return;
    try {
      await (entry.state === "waiting" ? deliver(entry, caller) : takeBack(entry));
    } catch (error) {
      if (passing(error) || failedFor(error, "UNAUTHENTICATED", "DISK_FULL")) return;
      noteRefusal(entry, error);
    }
  }
}

/** Starts to send, unless that is under way. */
function flush(): void {
  // It starts a moment later, so that whatever it sets off finds `flushing` set.
  flushing ??= Promise.resolve()
    .then(sendDue)
    .finally(() => {
      flushing = undefined;
    });
}

/** Resolves once no entry is on its way. */
export const settled = async (): Promise<void> => flushing;

/** From now on entries go out as `caller`, or wait if nobody is signed in. */
export function sendAs(caller: Token | undefined): void {
  sender = caller;
  flush();
}

/** Takes over the typed counts that the page of release 0.1.0 had left unsent. */
function adoptOldCounts(): void {
  for (const name of namesFrom("counts ")) {
    const [, triedBy, study = ""] = name.split(" ");
    const old = recall<Call & { body: UploadResultsRequest }>(name);
    const id = old?.query?.[0]?.[1];
    if (!old || !id) continue;
    const lines = old.body.results.map(({ category, outcome, count }) => ({
      category,
      what: outcome,
      count: count ?? 0,
    }));
    add({
      id,
      kind: "results",
      study,
      site: old.body.site,
      call: { ...old, query: [] },
      lines,
      triedBy,
    });
    forget(name);
  }
}

adoptOldCounts();
addEventListener("online", flush);
setInterval(flush, 1000 * RETRY_SECONDS);

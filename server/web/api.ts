// Talks to the server as whoever has signed in.
import type { Input } from "./messages";
import { plainNames } from "./names";
import type * as v1 from "./protos";
import type { Remedy, Role, Token } from "./protos";

export const TOKEN_KEY = "allot.token";
const ROLES: Role[] = ["ROLE_VIEWER", "ROLE_LAB", "ROLE_SITE", "ROLE_COORDINATOR", "ROLE_ADMIN"];

export const may = (caller: Token, role: Role): boolean =>
  ROLES.indexOf(caller.role) >= ROLES.indexOf(role);

export const worksIn = (caller: Token, study: string): boolean =>
  ["", study].includes(caller.study) || caller.later_studies.includes(study);

export const hasToken = (): boolean => localStorage.getItem(TOKEN_KEY) !== null;
export const isOwnToken = (secret: string): boolean => localStorage.getItem(TOKEN_KEY) === secret;
export const keepToken = (secret: string): void => localStorage.setItem(TOKEN_KEY, secret);
export const forgetToken = (): void => localStorage.removeItem(TOKEN_KEY);

export class Failure extends Error {
  constructor(
    readonly reason: string,
    message: string,
    readonly remedies: Remedy[] = [],
  ) {
    const located = message.replace(/^[^"\n]*?:(\d+): /gm, "Line $1: "); // In place of "file:14: ".
    super(plainNames(located).replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()));
  }
}

const lost = () => new Failure("UNAVAILABLE", "The server cannot be reached.");

const tooLarge = () =>
  new Failure(
    "LIMIT_EXCEEDED",
    "It is too large for the connection to this server, and nothing was stored. Send it in " +
      "smaller parts, or ask whoever runs the server to raise the limit of its proxy.",
  );

export const failedFor = (error: unknown, ...reasons: string[]): boolean =>
  error instanceof Failure && reasons.includes(error.reason);

/** Whether the same request may yet succeed, or may have done so unseen. */
export const passing = (error: unknown): boolean => failedFor(error, "UNAVAILABLE", "BUSY");

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);

export type Query = [string, string][];

export interface Call {
  method?: "POST" | "PATCH";
  path: string;
  query?: Query;
  body?: object;
  etag?: string;
  /** How long to wait. By default, long enough for a large study on a slow link. */
  seconds?: number;
}

/** Resolves only once the whole body is in, so a reply that is cut short counts as lost. */
export async function exchange(call: Call): Promise<{ body: Blob | null; etag: string }> {
  const headers = new Headers();
  const file = call.body instanceof Blob ? call.body : null;
  if (hasToken()) headers.set("Authorization", `Bearer ${localStorage.getItem(TOKEN_KEY)}`);
  if (call.etag) headers.set("If-None-Match", call.etag);
  if (call.method) headers.set("Content-Type", `application/${file ? "octet-stream" : "json"}`);
  const query = call.query?.length ? `?${new URLSearchParams(call.query)}` : "";
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 1000 * (call.seconds ?? (file ? 1800 : 120)));
  try {
    const response = await fetch(`v1/${call.path}${query}`, {
      method: call.method,
      headers,
      body: file ?? JSON.stringify(call.body),
      cache: "no-store",
      signal: abort.signal,
    });
    const etag = response.headers.get("ETag") ?? "";
    if (response.status === 304) return { body: null, etag };
    if (response.ok) return { body: await response.blob(), etag };
    if (response.status === 413) throw tooLarge(); // A proxy's, which it would give for ever.
    const { error } = await response.json();
    throw error.reason ? new Failure(error.reason, error.message, error.remedies) : lost();
  } catch (error) {
    // Anything but the server's own word, such as a proxy's error page, says nothing of a write.
    throw error instanceof Failure ? error : lost();
  } finally {
    clearTimeout(timer);
  }
}

export async function parse<Reply>(body: Blob | null): Promise<Reply> {
  try {
    return await new Response(body).json();
  } catch {
    throw lost();
  }
}

export const send = async <Reply>(call: Call): Promise<Reply> => parse((await exchange(call)).body);

export const get = <Reply>(path: string): Promise<Reply> => send({ path });

/** A write whose body is checked against the message that the route takes. */
export const post = <Request>(path: string, body: Input<Request>): Call => ({
  method: "POST",
  path,
  body,
});

export const withQuery = (call: Call, ...more: Query): Call => ({
  ...call,
  query: [...(call.query ?? []), ...more],
});

export const randomId = (): string =>
  [...crypto.getRandomValues(new Uint32Array(4))]
    .map((word) => word.toString(16).padStart(8, "0"))
    .join("");

/** `call` with a request id, by which the server knows it if it comes again. */
export const identified = (call: Call): Call => withQuery(call, ["request_id", randomId()]);

/** What `call` would do. It stores nothing. */
export const rehearse = <Reply>(call: Call): Promise<Reply> =>
  send(withQuery(call, ["validate_only", "true"]));

/** Every page of a list. */
export async function pages<Page extends { next_page_token: string }>(
  path: string,
  ...query: Query
): Promise<Page[]> {
  const all: Page[] = [];
  let token = "";
  do {
    const page: Page = await send({
      path,
      query: [...query, ["page_size", "5000"], ["page_token", token]],
    });
    all.push(page);
    token = page.next_page_token;
  } while (token);
  return all;
}

/** The list that each route gives, by the key that its items stand under. */
interface Lists {
  audit_events: v1.ListAuditEventsResponse;
  batches: v1.ListBatchesResponse;
  collections: v1.ListCollectionsResponse;
  frames: v1.ListFramesResponse;
  results: v1.ListResultsResponse;
  sites: v1.ListSitesResponse;
  studies: v1.ListStudiesResponse;
  tokens: v1.ListTokensResponse;
  uploads: v1.ListUploadsResponse;
}
type Items = { [Key in keyof Lists]: Lists[Key][Key & keyof Lists[Key]] };

/** Every item of a list. */
export async function list<Key extends keyof Lists>(
  path: string,
  key: Key,
  ...query: Query
): Promise<Items[Key]> {
  const all = await pages<Items & { next_page_token: string }>(path, ...query);
  return all.flatMap((page): unknown => page[key]) as Items[Key];
}

export const pause = (seconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

// Talks to the server as whoever has signed in.
import type { Role, Token } from "./messages";

export const TOKEN_KEY = "allot.token";
const ROLES: Role[] = ["ROLE_VIEWER", "ROLE_SITE", "ROLE_COORDINATOR", "ROLE_ADMIN"];

export const may = (caller: Token, role: Role): boolean =>
  ROLES.indexOf(caller.role) >= ROLES.indexOf(role);

export const hasToken = (): boolean => localStorage.getItem(TOKEN_KEY) !== null;
export const keepToken = (secret: string): void => localStorage.setItem(TOKEN_KEY, secret);
export const forgetToken = (): void => localStorage.removeItem(TOKEN_KEY);

export class Failure extends Error {
  constructor(
    readonly reason: string,
    message: string,
  ) {
    super(message.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()));
  }
}

const lost = () => new Failure("UNAVAILABLE", "The server cannot be reached.");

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
    const { error } = await response.json();
    throw error.reason ? new Failure(error.reason, error.message) : lost();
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

/** Every page of a list, whose items stand under `key`. */
export async function list<Item>(path: string, key: string): Promise<Item[]> {
  let items: Item[] = [];
  let token = "";
  do {
    const query: Query = [
      ["page_size", "5000"],
      ["page_token", token],
    ];
    const page = await send<Record<string, Item[]> & { next_page_token: string }>({ path, query });
    items = items.concat(page[key] ?? []);
    token = page.next_page_token;
  } while (token);
  return items;
}

export const pause = (seconds: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

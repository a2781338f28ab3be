// What the page keeps in the browser. Every name starts with "allot.", and signing out clears all.

const PREFIX = "allot.";

/** Null if there is none, or if it cannot be read. */
export function recall<Value>(name: string): Value | null {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + name) ?? "null");
  } catch {
    return null;
  }
}

/** Throws if the browser has no room for it. */
export function keep(name: string, value: unknown): void {
  try {
    localStorage.setItem(PREFIX + name, JSON.stringify(value));
  } catch {
    throw new Error(
      "This browser has no room left to keep it. Write it down, and free some space.",
    );
  }
}

/** For what the server or the user can give again. */
export function keepIfRoom(name: string, value: unknown): void {
  try {
    keep(name, value);
  } catch {
    forget(name);
  }
}

export const forget = (name: string): void => localStorage.removeItem(PREFIX + name);

export const namesFrom = (start: string): string[] =>
  Object.keys(localStorage)
    .filter((key) => key.startsWith(PREFIX + start))
    .map((key) => key.slice(PREFIX.length));

export const forgetAll = (): void => namesFrom("").forEach(forget);

// The service worker. It keeps the page's own files, so that the page opens without a connection.
// Calls to the API pass it by.
export {};

declare const self: ServiceWorkerGlobalScope;
/** A hash of the page's files, which files.cc adds. A new one makes browsers install this anew. */
declare const PAGE_VERSION: string;

const FILES = ["./", "app.js", "style.css", "icon.svg", "app.webmanifest"].map(
  (name) => new URL(name, self.registration.scope).href,
);
// Several servers may share one host name, each under a path of its own.
const PREFIX = `allot ${self.registration.scope} `;
const CACHE = PREFIX + PAGE_VERSION;

/** Fetches all of the files or none, so that two versions never mix. */
async function install(): Promise<void> {
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES.map((url) => new Request(url, { cache: "no-cache" })));
  await self.skipWaiting();
}

async function takeOver(): Promise<void> {
  for (const name of await caches.keys()) {
    if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
  }
  await self.clients.claim();
}

async function answer(url: string): Promise<Response> {
  return (await caches.match(url, { cacheName: CACHE, ignoreVary: true })) ?? fetch(url);
}

self.addEventListener("install", (event) => event.waitUntil(install()));
self.addEventListener("activate", (event) => event.waitUntil(takeOver()));
self.addEventListener("fetch", (event) => {
  const url = event.request.url.replace(/[?#].*/, "");
  if (event.request.method === "GET" && FILES.includes(url)) event.respondWith(answer(url));
});

// Installs the service worker, and tells the user what this device can do without a connection.
import { button, type Child, fill, h } from "./dom";

const UPDATE_MINUTES = 30;

declare const trustedTypes:
  | { createPolicy(name: string, rules: object): { createScriptURL(url: string): string } }
  | undefined;

/** Holds an offer to reload, once a newer page has been installed. */
export const newVersion = h("div", { class: "banner calm", role: "status" });

async function install(): Promise<void> {
  const workers = navigator.serviceWorker; // Absent unless the connection is trusted.
  let controlled = workers.controller !== null;
  workers.addEventListener("controllerchange", () => {
    const reload = button("Reload", () => location.reload(), { class: "link" });
    if (controlled) fill(newVersion, "A new version of this page is ready. ", reload);
    controlled = true;
  });
  // The page's policy takes a script's address only from a named rule. This one knows just one.
  const rule = { createScriptURL: () => "worker.js" };
  const address =
    typeof trustedTypes === "undefined" ? rule : trustedTypes.createPolicy("worker", rule);
  const registration = await workers.register(address.createScriptURL(""));
  const update = () => registration.update().catch(() => undefined);
  addEventListener("online", update);
  setInterval(update, 60_000 * UPDATE_MINUTES);
  await workers.ready;
}

/** Whether the page will open without a connection. */
export const opensOffline: Promise<boolean> = install().then(
  () => true,
  () => Boolean(navigator.serviceWorker?.controller),
);

/** Safari clears a site's storage after seven days of use without a visit, unless it is installed. */
export const storageRisk = (): Child =>
  navigator.vendor.startsWith("Apple") &&
  !matchMedia("(display-mode: standalone)").matches &&
  "Safari erases them if this page is not opened for seven days. Open it again as soon as you " +
    "have a signal, or save a copy. ";

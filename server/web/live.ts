// Keeps a study's view up to date, by polling its allocation's ETag.
import { exchange, failedFor, get, messageOf, parse, passing, pause, send } from "./api";
import { fill, h } from "./dom";
import { setColumns } from "./names";
import type { Allocation, Batch, Study, Token } from "./protos";
import { moment } from "./text";

const POLL_SECONDS = 2;
const PATIENCE_SECONDS = 15;

/** What a view of a study is given. */
export interface Context {
  caller: Token;
  /** "studies/be". */
  study: string;
  /** Aborted once the user has gone elsewhere. */
  signal: AbortSignal;
  /** Fetches the study anew, as after a write. */
  refresh: () => Promise<void>;
}

export interface View {
  element: HTMLElement;
  /**
   * Called at first and after each change, with when and for which site the allocation was asked
   * for. If it throws, it is called again.
   */
  update: (allocation: Allocation, asked: { time: number; site: string }) => Promise<void>;
  /** The site whose batches it shows. By default it shows all. */
  site?: () => string;
  /** When the figures that it starts with were fetched, if it kept some from an earlier visit. */
  keptSince?: number;
}

/** Fetches a study, whose columns then tell how its groups are named. */
export async function fetchDesign(study: string): Promise<Study> {
  const design = await get<Study>(study);
  setColumns(design.by);
  return design;
}

/** A batch with the categories that it has tests in. */
export const fetchBatch = (name: string): Promise<Batch> =>
  send({ path: name, query: [["view", "BATCH_VIEW_SHORT"]] });

export class Live {
  readonly badge = h("span", { class: "live" });
  readonly banner = h("div", { class: "banner", role: "alert" });
  private etag = "";
  private heard = 0;
  private turn = Promise.resolve();
  private view?: View;

  constructor(
    private readonly study: string,
    private readonly signal: AbortSignal,
    private readonly signedOut: (why: string) => void,
  ) {}

  async run(view: View): Promise<void> {
    this.view = view;
    this.heard = view.keptSince ?? 0;
    const check = () => !document.hidden && this.takeTurn(false);
    addEventListener("online", check, { signal: this.signal });
    document.addEventListener("visibilitychange", check, { signal: this.signal });
    await this.refresh();
    while (!this.signal.aborted) {
      await pause(POLL_SECONDS);
      await check();
    }
  }

  refresh(): Promise<void> {
    return this.takeTurn(true);
  }

  /** One at a time, so that an older state never overwrites a newer one. */
  private takeTurn(anew: boolean): Promise<void> {
    this.turn = this.turn.then(() => this.poll(anew));
    return this.turn;
  }

  private async poll(anew: boolean): Promise<void> {
    if (this.signal.aborted) return;
    // A slow reply is still awaited, but the figures are no longer called live.
    const late = setTimeout(() => this.show("Offline", this.lostText()), 1000 * PATIENCE_SECONDS);
    const asked = { time: Date.now(), site: this.view?.site?.() ?? "" };
    try {
      const reply = await exchange({
        path: `${this.study}/allocation`,
        query: [
          ["site", asked.site],
          ["view", "BATCH_VIEW_SHORT"],
        ],
        etag: anew ? "" : this.etag,
        seconds: 60,
      });
      if (reply.body && !this.signal.aborted)
        await this.view?.update(await parse(reply.body), asked);
      this.etag = reply.etag;
      this.heard = Date.now();
      this.show("Live", "");
    } catch (error) {
      this.etag = ""; // The server may come back from a backup, with other data at this version.
      if (this.signal.aborted) return;
      if (failedFor(error, "UNAUTHENTICATED")) this.signedOut(messageOf(error));
      else if (passing(error)) this.show("Offline", this.lostText());
      else this.show("", messageOf(error));
    } finally {
      clearTimeout(late);
    }
  }

  private lostText(): string {
    const since = this.heard ? ` These figures are from ${moment(this.heard)}.` : "";
    return `No answer from the server.${since} Trying again.`;
  }

  private show(state: "Live" | "Offline" | "", trouble: string): void {
    this.badge.classList.toggle("off", state === "Offline");
    fill(this.badge, state);
    if (this.banner.textContent !== trouble) fill(this.banner, trouble);
  }
}

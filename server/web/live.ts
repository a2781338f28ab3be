// Keeps a study's view up to date, by polling its allocation's ETag.
import { exchange, failedFor, messageOf, parse, passing, pause } from "./api";
import { fill, h } from "./dom";
import type { Allocation, Token } from "./messages";
import { clock } from "./text";

const POLL_SECONDS = 2;
const PATIENCE_SECONDS = 15;

/** What a view of a study is given. */
export interface Context {
  caller: Token;
  /** "studies/be". */
  study: string;
  /** Aborted once the user has gone elsewhere. */
  signal: AbortSignal;
  /** Looks for changes now, as after a write. */
  refresh: () => Promise<void>;
}

export interface View {
  element: HTMLElement;
  /** Called at first and after each change. If it throws, it is called again. */
  update: (allocation: Allocation) => Promise<void>;
}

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
    while (!this.signal.aborted) {
      if (!document.hidden || !this.heard) await this.refresh();
      await pause(POLL_SECONDS);
    }
  }

  /** One at a time, so that an older state never overwrites a newer one. */
  refresh(): Promise<void> {
    this.turn = this.turn.then(() => this.poll());
    return this.turn;
  }

  private async poll(): Promise<void> {
    if (this.signal.aborted) return;
    // A slow reply is still awaited, but the figures are no longer called live.
    const late = setTimeout(() => this.show(this.lostText()), 1000 * PATIENCE_SECONDS);
    try {
      const reply = await exchange({
        path: `${this.study}/allocation`,
        etag: this.etag,
        seconds: 60,
      });
      if (reply.body) await this.view?.update(await parse(reply.body));
      this.etag = reply.etag;
      this.heard = Date.now();
      this.show("");
    } catch (error) {
      this.etag = ""; // The server may come back from a backup, with other data at this version.
      if (this.signal.aborted) return;
      if (failedFor(error, "UNAUTHENTICATED")) this.signedOut(messageOf(error));
      else this.show(passing(error) ? this.lostText() : messageOf(error));
    } finally {
      clearTimeout(late);
    }
  }

  private lostText(): string {
    const since = this.heard ? ` These figures are from ${clock(this.heard)}.` : "";
    return `No answer from the server.${since} Trying again.`;
  }

  private show(trouble: string): void {
    this.badge.classList.toggle("off", trouble !== "");
    fill(this.badge, trouble ? "Offline" : "Live");
    if (this.banner.textContent !== trouble) fill(this.banner, trouble);
  }
}

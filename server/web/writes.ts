// Writes that happen once, however often they are tapped, reloaded or lost.
import { type Call, failedFor, messageOf, passing, pause, send } from "./api";
import { type Child, fill, h } from "./dom";

/** `call` with a request id, by which the server knows it if it comes again. */
export function identified(call: Call): Call {
  const words = [...crypto.getRandomValues(new Uint32Array(4))];
  const id = words.map((word) => word.toString(16).padStart(8, "0")).join("");
  return { ...call, query: [...(call.query ?? []), ["request_id", id]] };
}

/** A form that does one thing at a time, and says how it went. */
export class Form {
  readonly element: HTMLFormElement;
  private readonly controls: HTMLFieldSetElement;
  private readonly outcome = h("div", { class: "outcome", role: "status", tabindex: -1 });

  /** `submit` returns what to say of its success, or throws. */
  constructor(submit: () => Promise<Child>, ...children: Child[]) {
    this.controls = h("fieldset", {}, children);
    const submitted = (event: Event) => {
      event.preventDefault();
      void this.run(submit);
    };
    // On a fast link the first tap of two is done before the second lands.
    const click = (event: Event) => (event as MouseEvent).detail > 1 && event.preventDefault();
    this.element = h("form", { submit: submitted, click }, this.controls, this.outcome);
  }

  async run(work: () => Promise<Child>): Promise<void> {
    if (this.controls.disabled) return;
    const focused = this.element.contains(document.activeElement);
    this.controls.disabled = true;
    this.say("waiting", "Working…");
    try {
      this.say("done", await work());
    } catch (error) {
      this.say("failed", messageOf(error));
    } finally {
      this.controls.disabled = false;
      const strayed = document.activeElement?.closest("form, header") ?? this.element;
      if (focused && strayed === this.element) this.outcome.focus(); // Unless the user has moved on.
    }
  }

  say(kind: "waiting" | "done" | "failed", content: Child): void {
    this.outcome.dataset.kind = kind;
    fill(this.outcome, content);
  }

  /** Sends an identified call until the server answers it, or `signal` is aborted. */
  async insist<Reply>(call: Call, signal: AbortSignal): Promise<Reply> {
    for (let seconds = 1; ; seconds = Math.min(2 * seconds, 15)) {
      try {
        return await send<Reply>(call);
      } catch (error) {
        if (!passing(error)) throw error;
        this.say("waiting", `${messageOf(error)} Trying again; nothing will count twice.`);
        await pause(seconds);
        if (signal.aborted) throw error;
      }
    }
  }
}

/** Keeps a form's write in the browser until the server has answered it, across reloads too. */
export class Outbox<Reply> {
  /** `key` must name the caller, since a request id is known again only from the same one. */
  constructor(
    private readonly key: string,
    private readonly form: Form,
    private readonly signal: AbortSignal,
    private readonly done: (reply: Reply) => Promise<Child>,
  ) {
    const unsent = Object.keys(localStorage).filter((name) => name.startsWith(`${key} `));
    if (unsent.length === 0) return;
    void form.run(async () => {
      const said: Child[] = [];
      for (const name of unsent) said.push(await this.deliver(name));
      return said;
    });
  }

  send(call: Call): Promise<Child> {
    const kept = identified({ seconds: 30, ...call });
    const name = `${this.key} ${kept.query}`; // Its own, as another tab may be sending too.
    localStorage.setItem(name, JSON.stringify(kept));
    return this.deliver(name);
  }

  private async deliver(name: string): Promise<Child> {
    const call: Call | null = JSON.parse(localStorage.getItem(name) ?? "null");
    if (!call) return null;
    try {
      const said = this.done(await this.form.insist<Reply>(call, this.signal));
      localStorage.removeItem(name);
      return await said;
    } catch (error) {
      if (!passing(error) && !failedFor(error, "UNAUTHENTICATED")) localStorage.removeItem(name);
      throw error;
    }
  }
}

// Forms whose writes happen once, however often they are tapped or their replies are lost.
import { type Call, Failure, identified, messageOf, passing, pause, send } from "./api";
import { type Child, fill, h } from "./dom";
import { advice } from "./remedies";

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
      this.say("failed", [messageOf(error), error instanceof Failure && advice(error.remedies)]);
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

  /** Sends a write under one request id until the server answers it, or `signal` is aborted. */
  async insist<Reply>(write: Call, signal: AbortSignal): Promise<Reply> {
    const call = identified(write);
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

/** A form with no fields of its own, which runs what the buttons in `children` ask of it. */
export const actionForm = (...children: Child[]): Form => new Form(async () => null, children);

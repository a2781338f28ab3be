import { keepToken } from "../api";
import { card, h, labelled, quiet } from "../dom";
import { Form } from "../form";

/** `why` is the server's word on the last token, if any. */
export function signInView(why: string, enter: () => Promise<void>): HTMLElement {
  const secret = h("input", { type: "password", required: true, autocomplete: "off" });
  const submit = async () => {
    const typed = secret.value.trim().replace(/.*#token=/, "");
    if (!/^\w+$/.test(typed)) throw new Error("That is no link or token. Paste all of it.");
    keepToken(typed);
    await enter();
    return null;
  };
  const form = new Form(submit, labelled("Link or token", secret), h("button", {}, "Sign in"));
  if (why) form.say("failed", why);
  return h(
    "div",
    { class: "narrow" },
    card(
      "Paste your link or token",
      form.element,
      quiet(
        "Teams, labs and viewers get a link from the survey's coordinator, and a coordinator " +
          "gets one from whoever runs the server. It stays in this browser until you sign out.",
      ),
    ),
  );
}

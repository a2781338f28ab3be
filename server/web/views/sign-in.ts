import { keepToken } from "../api";
import { card, h, labelled, quiet } from "../dom";
import { Form } from "../writes";

/** `why` is the server's word on the last token, if any. */
export function signInView(why: string, enter: () => Promise<void>): HTMLElement {
  const secret = h("input", { type: "password", required: true, autocomplete: "off" });
  const submit = async () => {
    const typed = secret.value.trim();
    if (!/^\w+$/.test(typed)) throw new Error("That is no token. Paste all of it, from allot_ on.");
    keepToken(typed);
    await enter();
    return null;
  };
  const form = new Form(submit, labelled("Token", secret), h("button", {}, "Sign in"));
  if (why) form.say("failed", why);
  return h(
    "div",
    { class: "narrow" },
    card(
      "Paste your token",
      form.element,
      quiet(
        "Field teams and viewers get a token from the survey's admin. It stays in this browser until you sign out.",
      ),
      quiet(
        "If you started the server, run ",
        h("code", {}, "allot dashboard"),
        " on its machine and open the link.",
      ),
    ),
  );
}

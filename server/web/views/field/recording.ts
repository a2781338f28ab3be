// The forms in which a team records its work. One is shown at a time.
import { labelled, select } from "../../dom";
import { discard, type Entry } from "../../outbox";
import { keepIfRoom, recall } from "../../storage";
import { ListedForm } from "./listed";
import type { Team, Work } from "./team";
import { TypedForm } from "./typed";

export function recording(team: Team, first: Work) {
  const forms = {
    listed: new ListedForm(team, first.outcomes),
    results: new TypedForm(team, "results", first),
    collections: new TypedForm(team, "collections", first),
  };
  type Name = keyof typeof forms;
  const choice = select([
    ["listed", "The people on our list"],
    ["results", "Results, read on the spot"],
    ["collections", "Samples for the lab, and refusals"],
  ]);
  const [listedOption] = choice.options;
  listedOption?.remove(); // Until a frame has drawn somebody.
  const lastChoice = `recording ${team.study}`;
  const show = (name: Name) => {
    if (name === "listed" && listedOption) choice.prepend(listedOption);
    choice.value = name;
    keepIfRoom(lastChoice, name);
    for (const form of Object.values(forms)) form.element.hidden = form !== forms[name];
  };
  choice.onchange = () => show(choice.value as Name);
  show(recall<Name>(lastChoice) ?? "results");
  let hadList = false;
  return {
    element: [labelled("What to record", choice), Object.values(forms).map((form) => form.element)],
    choose: (category: string, cluster?: string) =>
      forms[choice.value as Name].choose(category, cluster),
    /** Puts a refused entry back in the form that it came from. */
    correct(entry: Entry) {
      const name = entry.listed ? "listed" : (entry.kind as Name);
      show(name);
      forms[name].retype(entry);
      discard(entry);
    },
    update(work: Work) {
      for (const form of Object.values(forms)) form.update(work);
      if (!forms.listed.isEmpty && !hadList) show("listed");
      hadList = !forms.listed.isEmpty;
    },
  };
}

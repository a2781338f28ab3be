// A file, and how to read it. The reader's messages name the command line's flags, so these do too.
import type { Call, Query } from "../api";
import { type Child, h, labelled, notes } from "../dom";
import type { Remarks } from "../messages";
import { counted } from "../text";

/** "--column result=igg --trust-ids" as parameters. */
function flagsIn(text: string): Query {
  // Phones turn two hyphens into a dash.
  const [before, ...flags] = ` ${text}`.split(/\s(?:--|—|–)(?=[a-z])/);
  if (before?.trim())
    throw new Error("Write reading options as in: --column result=igg --dates dmy");
  return flags.map((flag) => {
    const [, name = "", value = ""] = /^([a-z-]+)[\s=]*(.*)$/.exec(flag.trim()) ?? [];
    return [
      name.replace(/-/g, "_"),
      value.replace(/["“”]/g, "").replace(/^'(.*)'$/, "$1") || "true",
    ];
  });
}

export function fileFields(label: string, hint: string, ...options: Child[]) {
  const input = h("input", { type: "file", required: true });
  const flags = h("input", { autocapitalize: "off", spellcheck: "false" });
  const reading = labelled(
    "Reading options",
    flags,
    "As a message suggests, such as --column result=igg",
  );
  return {
    input,
    picker: labelled(label, input, hint),
    options: h("details", {}, h("summary", {}, "More options"), options, reading),
    /** Holds a copy, so that a retry sends the same bytes even if the file is saved again. */
    async call(path: string, query: Query): Promise<Call> {
      const file = input.files?.[0];
      const bytes = await new Response(file).arrayBuffer().catch(() => null);
      if (!file || !bytes) throw new Error("The file has changed or gone. Choose it again.");
      return {
        method: "POST",
        path,
        query: [...query, ["source", file.name], ...flagsIn(flags.value)],
        body: new Blob([bytes]),
      };
    },
  };
}

export const remarksOf = (remarks: Remarks): Child =>
  notes([
    ...remarks.left_out.map(({ reason, rows }) => `Left out ${counted(rows, "row")} ${reason}.`),
    ...remarks.notes,
  ]);

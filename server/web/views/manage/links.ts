// The links that let teams, labs and viewers in: making one, with its QR code, and revoking it.
import qrcode from "qrcode-generator";
import { list, post, randomId, withQuery } from "../../api";
import {
  button,
  type Child,
  card,
  fill,
  h,
  labelled,
  notes,
  option,
  pairs,
  quiet,
  select,
  svg,
  table,
  warning,
} from "../../dom";
import { actionForm, Form } from "../../form";
import type { Context } from "../../live";
import type { Role, Token } from "../../protos";
import { folded, lastPart, shortDay } from "../../text";

const ROLES: [Role, string][] = [
  ["ROLE_SITE", "Team"],
  ["ROLE_LAB", "Lab"],
  ["ROLE_VIEWER", "Viewer"],
];

/** The blank edge that a scanner needs, in modules. */
const QUIET_ZONE = 4;

function qrCode(text: string, label: string): SVGElement {
  const code = qrcode(0, "M");
  code.addData(text);
  code.make();
  const size = code.getModuleCount();
  let path = "";
  for (let y = 0; y < size; ++y) {
    for (let x = 0; x < size; ++x) if (code.isDark(y, x)) path += `M${x} ${y}h1v1h-1z`;
  }
  const viewBox = [-QUIET_ZONE, -QUIET_ZONE, size + 2 * QUIET_ZONE, size + 2 * QUIET_ZONE].join(
    " ",
  );
  return svg(
    "svg",
    { class: "qr", viewBox, role: "img", "aria-label": label },
    svg("path", { d: path }),
  );
}

function handOver(token: Token, who: string): Child {
  // A browser keeps the fragment to itself, so the token reaches no proxy's log.
  const link = `${location.origin}${location.pathname}#token=${token.secret}`;
  const field = h("input", { readonly: true, value: link });
  field.onfocus = () => field.select();
  const copied = () => fill(copy, "Copied");
  const copy: HTMLElement = button(
    "Copy the link",
    () => navigator.clipboard.writeText(link).then(copied, () => field.focus()),
    { class: "plain" },
  );
  return [
    h("p", {}, `Whoever opens this is signed in as ${who}. It is shown only this once.`),
    qrCode(link, `QR code of the link for ${who}`),
    labelled(`Link for ${who}`, field),
    navigator.clipboard && h("p", {}, copy),
    /^(localhost|127\.|\[::1\])/.test(location.hostname) &&
      warning(
        "This link works only on this computer. For phones, open this page at an address that they can reach, and make the link there.",
      ),
    notes(token.notes),
  ];
}

/** A token's name is never used twice, and takes few characters. */
const tokenId = (who: string): string =>
  `${
    folded(who)
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "")
      .slice(0, 40) || "link"
  }-${randomId().slice(0, 6)}`;

export function linkCards(context: Context) {
  const { study, signal } = context;
  const role = select(ROLES);
  const site = h("select", {}, option("No sites yet", ""));
  const name = h("input");
  const [siteField, nameField] = [labelled("Its site", site), labelled("Its name", name)];
  const isTeam = () => role.value === "ROLE_SITE";
  role.onchange = () => {
    [siteField.hidden, nameField.hidden] = [!isTeam(), isTeam()];
  };
  nameField.hidden = true;

  const revoke = async (token: Token) => {
    await listing.insist(post(`${token.name}:revoke`, {}), signal);
    await draw();
    return `Revoked ${lastPart(token.name)}.`;
  };
  const make = async () => {
    const who = isTeam() ? site.value : name.value.trim();
    if (!who) throw new Error(isTeam() ? "Add the team's site first." : "Give it a name.");
    const wanted = {
      role: role.value as Role,
      study,
      site: role.value === "ROLE_VIEWER" ? "" : who,
    };
    const token = await form.insist<Token>(
      withQuery(post<Token>("tokens", wanted), ["token_id", tokenId(who)]),
      signal,
    );
    if (!token.secret) {
      await revoke(token);
      throw new Error("The link was lost on its way here, and has been revoked. Make another.");
    }
    await draw();
    return handOver(token, who);
  };
  const existing = h("div");
  const listing = actionForm(existing);
  const form: Form = new Form(
    make,
    pairs(labelled("A link for a", role), siteField, nameField),
    h("button", {}, "Make the link"),
  );

  const revokeButton = (token: Token) => {
    const question = `Revoke ${lastPart(token.name)}? Entries that a team has not sent stay on its phone, and go out with a new link.`;
    return button("Revoke", () => confirm(question) && listing.run(() => revoke(token)), {
      class: "link",
      "aria-label": `Revoke ${lastPart(token.name)}`,
      "data-key": token.name,
    });
  };
  const draw = async () => {
    const roles = new Map(ROLES);
    const tokens = (await list("tokens", "tokens")).filter(
      (token) =>
        roles.has(token.role) &&
        !token.revoke_time &&
        [token.study, ...token.later_studies].includes(study),
    );
    const columns = [
      {
        title: "Link",
        cell: (t: Token) => [
          t.site || lastPart(t.name),
          h("small", { class: "below" }, t.site && lastPart(t.name)),
        ],
      },
      { title: "For", class: "text", cell: (t: Token) => roles.get(t.role) },
      { title: "Made", class: "wide", cell: (t: Token) => shortDay(t.create_time) },
      { title: "Action", cell: revokeButton },
    ];
    fill(
      existing,
      tokens.length > 0 ? table("Links", columns, tokens) : quiet("Nobody has a link yet."),
    );
  };
  const update = (sites: string[]) => {
    const before = [...site.options].map(({ value }) => value);
    if (before.join() !== sites.join()) {
      // A site that has just been added is the one that needs a link.
      const chosen = sites.find((each) => !before.includes(each)) ?? site.value;
      fill(
        site,
        sites.map((each) => option(each)),
      );
      site.value = chosen;
    }
    return draw();
  };
  return { maker: card("Make a link", form.element), list: card("Links", listing.element), update };
}

// A series as a line, with intervals or a target. It is SVG, so it follows its width and prints.
import { h, svg } from "./dom";
import { largest, percentageOf } from "./text";

interface Point {
  label: string;
  value: number | null;
  lower?: number | null;
  upper?: number | null;
  target?: number | null;
}

const HEIGHT = 150;
const MOST_LABELS = 5;
const MOST_DOTS = 60;

/** From 0 to at least `top`, in about four round steps. */
export function ticks(top: number): number[] {
  const power = 10 ** Math.floor(Math.log10(top / 4));
  const step = power * ([1, 2, 5].find((factor) => 4 * factor * power >= top) ?? 10);
  return Array.from({ length: Math.ceil(top / step - 1e-9) + 1 }, (_, at) => at * step);
}

/** The values are shares. `spoken` is what a screen reader gets in its place. */
export function chart(points: Point[], spoken: string): HTMLElement {
  const levels = ticks(largest(points.flatMap((p) => [p.value, p.upper, p.target])) || 0.01);
  const x = (at: number) => `${(100 * (at + 0.5)) / points.length}%`;
  const y = (share: number) => HEIGHT * (1 - share / largest(levels));
  const line = (kind: string, x1: string, from: number, x2: string, to: number) =>
    svg("line", { class: kind, x1, y1: y(from), x2, y2: y(to) });
  const joined = (kind: string, shares: (number | null | undefined)[]) =>
    shares.map((share, at) => {
      const before = shares[at - 1];
      return share != null && before != null && line(kind, x(at - 1), before, x(at), share);
    });
  const edge = (at: number) => `${(100 * at) / points.length}%`;
  const every = Math.ceil(points.length / MOST_LABELS);
  const drawing = svg(
    "svg",
    { height: HEIGHT, role: "img", "aria-label": spoken },
    levels.map((level) => [
      line("grid", "0", level, "100%", level),
      svg("text", { class: "level", x: -6, y: y(level) + 4 }, `${percentageOf(level)}%`),
    ]),
    joined(
      "series",
      points.map((point) => point.value),
    ),
    points.map(({ label, value, lower, upper, target }, at) => [
      target != null && line("target", edge(at), target, edge(at + 1), target),
      lower != null && upper != null && line("span", x(at), lower, x(at), upper),
      value !== null &&
        points.length <= MOST_DOTS &&
        svg("circle", { cx: x(at), cy: y(value), r: 3.5 }),
      at % every === 0 && svg("text", { x: x(at), y: HEIGHT + 18 }, label),
    ]),
  );
  return h("div", { class: "chart" }, drawing);
}

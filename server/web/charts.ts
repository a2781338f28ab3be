// A bundle of its own, loaded only by the views that draw a chart.
import {
  CategoryScale,
  Chart,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
} from "chart.js";
import { margin, percentageOf } from "./text";

Chart.register(
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  PointElement,
  Tooltip,
);

export interface MarginPoint {
  batch: string;
  margin: number | null;
  target: number | null;
}

/** Draws margins against their targets, in place of whatever `canvas` held. */
export function drawMargins(canvas: HTMLCanvasElement, points: MarginPoint[]): void {
  const style = getComputedStyle(document.body);
  const colour = (name: string) => style.getPropertyValue(`--${name}`).trim();
  const line = (label: string, name: string, data: (number | null)[]) => ({
    label,
    data,
    borderColor: colour(name),
    backgroundColor: colour(name),
    borderWidth: 2,
  });
  const margins = points.map((point) => point.margin);
  const targets = points.map((point) => point.target);
  const datasets = [
    { ...line("Margin", "accent", margins), pointRadius: points.length > 40 ? 0 : 3 },
    {
      ...line("Target (dashed)", "ink", targets),
      borderDash: [5, 4],
      pointStyle: "line",
      pointRadius: 4,
    },
  ].filter(({ data }) => data.some((value) => value !== null));

  Chart.defaults.font.family = style.fontFamily;
  Chart.defaults.color = colour("quiet");
  erase(canvas);
  new Chart(canvas, {
    type: "line",
    data: { labels: points.map((point) => point.batch), datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      scales: {
        x: {
          grid: { display: false },
          title: { display: true, text: "Batch" },
          ticks: { maxRotation: 0 },
        },
        y: {
          beginAtZero: true,
          grid: { color: colour("rule"), drawBorder: false },
          ticks: { maxTicksLimit: 5, callback: (value) => `${percentageOf(Number(value))}%` },
        },
      },
      plugins: {
        legend: { align: "end", labels: { boxWidth: 18, boxHeight: 0 } },
        tooltip: {
          callbacks: {
            title: (items) => `Batch ${items[0]?.label}`,
            label: (item) => `${item.dataset.label}: ${margin(item.raw as number | null)}`,
          },
        },
      },
    },
  });
}

export const erase = (canvas: HTMLCanvasElement): void => Chart.getChart(canvas)?.destroy();

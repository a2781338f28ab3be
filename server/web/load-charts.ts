/** The build leaves this path as it is, so it has to be written beside app.ts. */
export const loadCharts = () => import("./charts.js");

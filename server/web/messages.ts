// The fields of proto/allot/v1 that the page reads, as the server writes them in JSON.

export type Role = "ROLE_VIEWER" | "ROLE_SITE" | "ROLE_COORDINATOR" | "ROLE_ADMIN";

export interface Token {
  name: string;
  role: Role;
  study: string;
  site: string;
}

export interface Target {
  margin: number | null;
  theta: number | null;
  cv: number | null;
}

export interface Rate {
  share: number;
  samples: number;
}

export interface Category {
  category: string;
  population: number | null;
  weight: number | null;
  target: Target | null;
  cost: number | null;
  deff: number | null;
}

export interface Study {
  name: string;
  state: "STATE_OPEN" | "STATE_CLOSED";
  etag: string;
  outcomes: string[];
  categories: Category[];
  category_count: number;
  budget: number;
  batch_size: number | null;
  target: Target | null;
  overall_target: Target | null;
  bound: "BOUND_PAPER" | "BOUND_TUNED";
  eta: number | null;
  delta: number | null;
  fpc: boolean;
  deff: number | null;
  sensitivity: Rate | null;
  specificity: Rate | null;
  create_time: string;
}

export interface Estimate {
  outcome: string;
  count: number;
  estimate: number | null;
  lower: number | null;
  upper: number | null;
  plain_estimate: number | null;
  plain_lower: number | null;
  plain_upper: number | null;
  apparent_estimate: number | null;
  apparent_lower: number | null;
  apparent_upper: number | null;
  change: number | null;
  change_lower: number | null;
  change_upper: number | null;
}

/** What a category, a group and the whole population all have. */
export interface Part {
  tested: number;
  voids: number;
  pending: number;
  outcomes: Estimate[];
  margin: number | null;
  target_margin: number | null;
  forecast_margin: number | null;
}

export interface CategoryStatus extends Part {
  category: string;
}

export interface GroupStatus extends Part {
  column: string;
  group: string;
  untested_share: number;
}

export interface Status {
  version: number;
  state: Study["state"];
  budget: number;
  budget_left: number;
  money: boolean;
  after: string;
  categories: CategoryStatus[];
  groups: GroupStatus[];
  overall: Part & { untested_share: number };
  forecast: { meets_targets: boolean; budget_needed: number | null; bottleneck: string };
  notes: string[];
}

export interface BatchCategory {
  category: string;
  tests: number;
  pending: number;
  margin_after: number | null;
  target_margin: number | null;
}

export interface Batch {
  name: string;
  site: string;
  requested_size: number;
  size: number;
  cost: number | null;
  returned: number;
  pending: number;
  overall_margin_after: number | null;
  overall_target_margin: number | null;
  notes: string[];
  categories: BatchCategory[];
  create_time: string;
}

export interface Allocation {
  version: number;
  open_batches: Batch[];
  next: Batch | null;
}

export interface Upload {
  source: string;
  added: number;
  known: number;
  corrected: number;
  retracted: number;
  voids: number;
  notes: string[];
  create_time: string;
}

/** What the reader has to say of a file. */
export interface Remarks {
  left_out: { reason: string; rows: number }[];
  notes: string[];
}

// Generated from proto/allot/v1 by generate_types.py.
export interface Remedy {
  kind: Remedy_Kind;
  name: string;
  value: string;
  line: number;
}
export type Remedy_Kind = "KIND_UNSPECIFIED" | "KIND_SET" | "KIND_UNSET" | "KIND_DO";
export type Role = "ROLE_UNSPECIFIED" | "ROLE_VIEWER" | "ROLE_SITE" | "ROLE_COORDINATOR" | "ROLE_ADMIN" | "ROLE_LAB";
export interface Token {
  name: string;
  role: Role;
  study: string;
  site: string;
  expire_time: string | null;
  create_time: string | null;
  revoke_time: string | null;
  secret: string;
  later_studies: string[];
  notes: string[];
  remedies: Remedy[];
}
export interface AuditEvent {
  time: string | null;
  caller: string;
  action: string;
  resource: string;
  detail: string;
}
export interface Site {
  site: string;
  territory: Area[];
  batches: number;
  tested: number;
  voids: number;
  pending: number;
  collected: number;
  response_rate: number | null;
  outside: number;
  to_come: number | null;
}
export interface Area {
  category: string;
  column: string;
  group: string;
}
export interface Batch {
  name: string;
  state: Batch_State;
  site: string;
  requested_size: number;
  size: number;
  returned: number;
  pending: number;
  shortfall: Batch_Shortfall;
  budget_left: number;
  lambda: number | null;
  relaxed_lambda: number | null;
  bottleneck: string;
  overall_margin: number | null;
  overall_margin_after: number | null;
  overall_target_margin: number | null;
  notes: string[];
  categories: BatchCategory[];
  creator: string;
  create_time: string | null;
  groups: BatchGroup[];
  cost: number | null;
  gap: number | null;
  remedies: Remedy[];
  rule: string;
  fill: boolean;
  collected: number;
  nonresponse: number;
  wave: number;
}
export type Batch_State = "STATE_UNSPECIFIED" | "STATE_OPEN" | "STATE_COMPLETE" | "STATE_CLOSED";
export type Batch_Shortfall = "SHORTFALL_UNSPECIFIED" | "SHORTFALL_BUDGET" | "SHORTFALL_LIMITS" | "SHORTFALL_PLAN";
export interface BatchGroup {
  column: string;
  group: string;
  tests: number;
  margin: number | null;
  margin_after: number | null;
  target_margin: number | null;
}
export interface BatchCategory {
  category: string;
  tests: number;
  returned: number;
  pending: number;
  variance_bound: number;
  margin: number | null;
  margin_after: number | null;
  target_margin: number | null;
  basis: Basis | null;
  cost: number | null;
  collected: number;
  nonresponse: number;
}
export interface Basis {
  weight: number;
  counts: number[];
  voids: number;
  pending: number;
  reach: number | null;
}
export interface Allocation {
  name: string;
  version: number;
  unchanged: boolean;
  open_batches: Batch[];
  next: Batch | null;
  territory: Area[];
}
export interface Mapping {
  columns: Mapping_Column[];
  values: Mapping_Value[];
  where: Mapping_Filter[];
  sheet: string;
  encoding: string;
  dates: Mapping_Dates;
  decimal: Mapping_Decimal;
  trust_ids: boolean;
  cutoff: Mapping_Cutoff | null;
  bands: Mapping_Bands[];
  wide: Mapping_Wide | null;
  skip_unplaced: boolean;
}
export type Mapping_Dates = "DATES_UNSPECIFIED" | "DATES_DMY" | "DATES_MDY";
export type Mapping_Decimal = "DECIMAL_UNSPECIFIED" | "DECIMAL_POINT" | "DECIMAL_COMMA";
export interface Mapping_Column {
  role: string;
  header: string;
}
export interface Mapping_Value {
  text: string;
  meaning: string;
}
export interface Mapping_Filter {
  header: string;
  value: string;
  other_than: string | null;
  below: string | null;
  at_most: string | null;
  above: string | null;
  at_least: string | null;
}
export interface Mapping_Cutoff {
  low: number;
  high: number;
}
export interface Mapping_Bands {
  column: string;
  starts: number[];
}
export interface Mapping_Wide {
  column: string;
  headers: string[];
}
export interface Result {
  id: string | null;
  count: number | null;
  category: string;
  outcome: string;
  date: string;
  site: string;
  line: number;
  batch: string;
  wave: number;
}
export interface Collection {
  id: string | null;
  count: number | null;
  category: string;
  status: Collection_Status;
  date: string;
  site: string;
  line: number;
  batch: string;
  awaited: boolean;
}
export type Collection_Status = "STATUS_UNSPECIFIED" | "STATUS_COLLECTED" | "STATUS_REFUSED" | "STATUS_ABSENT" | "STATUS_INELIGIBLE";
export interface Upload {
  name: string;
  source: string;
  site: string;
  batch: string;
  added: number;
  known: number;
  corrected: number;
  retracted: number;
  voids: number;
  unsettled: number;
  notes: string[];
  retraction: boolean;
  retracts: string;
  retracted_by: string;
  creator: string;
  create_time: string | null;
  remedies: Remedy[];
  lab: string;
  collection: boolean;
  collected: number;
  refused: number;
  absent: number;
  ineligible: number;
  withdrawn: number;
  skipped: number;
  skipped_ids: string[];
  restored: number;
  surprising: boolean;
}
export type Bound = "BOUND_UNSPECIFIED" | "BOUND_PAPER" | "BOUND_TUNED";
export interface Study {
  name: string;
  state: Study_State;
  etag: string;
  outcomes: string[];
  categories: Category[];
  category_count: number;
  by: string[];
  budget: number;
  batch_size: number | null;
  target: Target | null;
  overall_target: Target | null;
  bound: Bound;
  eta: number | null;
  delta: number | null;
  create_time: string | null;
  update_time: string | null;
  mapping: Mapping | null;
  group_targets: GroupTarget[];
  fpc: boolean;
  deff: number | null;
  sensitivity: Rate | null;
  specificity: Rate | null;
  after: string;
  rule: string;
  changes: string[];
  waves: number;
}
export type Study_State = "STATE_UNSPECIFIED" | "STATE_OPEN" | "STATE_CLOSED";
export interface Category {
  category: string;
  population: number | null;
  weight: number | null;
  target: Target | null;
  capacity: number | null;
  minimum: number | null;
  maximum: number | null;
  prior: number[];
  prior_low: number | null;
  prior_high: number | null;
  cost: number | null;
  deff: number | null;
  earlier_counts: number[];
  dropped: boolean;
}
export interface Target {
  margin: number | null;
  theta: number | null;
  cv: number | null;
}
export interface GroupTarget {
  column: string;
  target: Target | null;
}
export interface Rate {
  share: number;
  samples: number;
}
export type IntervalMethod = "INTERVAL_METHOD_UNSPECIFIED" | "INTERVAL_METHOD_WILSON";
export interface StudyStatus {
  name: string;
  version: number;
  state: Study_State;
  budget: number;
  budget_left: number;
  categories: CategoryStatus[];
  overall: OverallStatus | null;
  forecast: Forecast | null;
  notes: string[];
  groups: GroupStatus[];
  money: boolean;
  after: string;
  remedies: Remedy[];
  drift: Drift | null;
  waves: WaveStatus[];
  wave_count: number;
}
export interface Drift {
  detected: boolean;
  p_value: number | null;
  outcome: string;
  rising: boolean;
  periods: Period[];
}
export interface Period {
  first_date: string;
  last_date: string;
  first_batch: number;
  last_batch: number;
  tested: number;
  outcomes: OutcomeEstimate[];
}
export interface WaveStatus {
  wave: number;
  tested: number;
  voids: number;
  pending: number;
  to_issue: number;
  outcomes: OutcomeEstimate[];
  untested_share: number;
  groups: GroupStatus[];
}
export interface GroupStatus {
  column: string;
  group: string;
  weight: number;
  tested: number;
  voids: number;
  pending: number;
  outcomes: OutcomeEstimate[];
  margin: number | null;
  target_margin: number | null;
  forecast_margin: number | null;
  untested_share: number;
  met: boolean | null;
  collected: number;
  response_rate: number | null;
}
export interface CategoryStatus {
  category: string;
  weight: number;
  tested: number;
  voids: number;
  pending: number;
  outcomes: OutcomeEstimate[];
  margin: number | null;
  target_margin: number | null;
  forecast_margin: number | null;
  met: boolean | null;
  collected: number;
  response_rate: number | null;
  wave_weights: number[];
}
export interface OverallStatus {
  tested: number;
  voids: number;
  pending: number;
  outcomes: OutcomeEstimate[];
  margin: number | null;
  target_margin: number | null;
  forecast_margin: number | null;
  untested_share: number;
  met: boolean | null;
  collected: number;
  response_rate: number | null;
}
export interface OutcomeEstimate {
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
  reliable: boolean | null;
  posterior_alpha: number | null;
  posterior_mean: number | null;
  posterior_lower: number | null;
  posterior_upper: number | null;
  analysis_weight: number | null;
}
export interface Forecast {
  meets_targets: boolean;
  budget_needed: number | null;
  bottleneck: string;
  budget_needed_low: number | null;
  budget_needed_high: number | null;
  verdict: Forecast_Verdict;
}
export type Forecast_Verdict = "VERDICT_UNSPECIFIED" | "VERDICT_TOO_EARLY" | "VERDICT_MET" | "VERDICT_ON_TRACK" | "VERDICT_UNCERTAIN" | "VERDICT_OFF_TRACK";
export interface OpenWaveRequest {
  parent: string;
  request_id: string;
  validate_only: boolean;
}
export interface Wave {
  wave: number;
  wave_count: number;
  size: number;
  carried_over: number;
  categories: WaveCategory[];
  notes: string[];
  remedies: Remedy[];
}
export interface WaveCategory {
  category: string;
  tests: number;
}
export type BatchView = "BATCH_VIEW_UNSPECIFIED" | "BATCH_VIEW_SHORT" | "BATCH_VIEW_FULL";
export interface CreateStudyRequest {
  study_id: string;
  study: Study | null;
  results: Result[];
  request_id: string;
  validate_only: boolean;
  take_over: boolean;
}
export interface GetStudyRequest {
  name: string;
}
export interface ListStudiesRequest {
  page_size: number;
  page_token: string;
}
export interface ListStudiesResponse {
  studies: Study[];
  next_page_token: string;
}
export interface UpdateStudyRequest {
  study: Study | null;
  update_mask: string | null;
  request_id: string;
  validate_only: boolean;
}
export interface CloseStudyRequest {
  name: string;
  request_id: string;
  validate_only: boolean;
}
export interface ReopenStudyRequest {
  name: string;
  request_id: string;
}
export interface DeleteStudyRequest {
  name: string;
  request_id: string;
}
export interface RenameCategoryRequest {
  parent: string;
  area: Area | null;
  new_name: string;
  request_id: string;
  validate_only: boolean;
}
export interface DropCategoryRequest {
  parent: string;
  area: Area | null;
  undo: boolean;
  request_id: string;
  validate_only: boolean;
}
export interface CollectSamplesRequest {
  parent: string;
  source: string;
  site: string;
  batch: string;
  collections: Collection[];
  amend: boolean;
  new_counts: boolean;
  trust_ids: boolean;
  request_id: string;
  validate_only: boolean;
}
export interface ListCollectionsRequest {
  parent: string;
  page_size: number;
  page_token: string;
  awaited: boolean;
}
export interface ListCollectionsResponse {
  collections: Collection[];
  next_page_token: string;
}
export interface GetStudyStatusRequest {
  name: string;
  interval_method: IntervalMethod;
}
export interface VerifyStudyRequest {
  name: string;
}
export interface VerifyStudyResponse {
  name: string;
  results: number;
  batches: number;
  problems: string[];
}
export interface UploadResultsRequest {
  parent: string;
  source: string;
  site: string;
  batch: string;
  amend: boolean;
  counts: UploadResultsRequest_Counts;
  request_id: string;
  validate_only: boolean;
  results: Result[];
  last: boolean;
  trust_ids: boolean;
  skip_unplaced: boolean;
}
export type UploadResultsRequest_Counts = "COUNTS_UNSPECIFIED" | "COUNTS_NEW" | "COUNTS_RUNNING_TOTALS";
export interface RetractResultsRequest {
  parent: string;
  ids: string[];
  upload: string;
  request_id: string;
  validate_only: boolean;
}
export interface ListUploadsRequest {
  parent: string;
  page_size: number;
  page_token: string;
}
export interface ListUploadsResponse {
  uploads: Upload[];
  next_page_token: string;
}
export interface ListResultsRequest {
  parent: string;
  page_size: number;
  page_token: string;
  version: number;
}
export interface ListResultsResponse {
  results: Result[];
  next_page_token: string;
}
export interface CreateBatchRequest {
  parent: string;
  size: number | null;
  site: string;
  reach: CreateBatchRequest_Reach[];
  request_id: string;
  validate_only: boolean;
  fill: boolean;
  view: BatchView;
}
export interface CreateBatchRequest_Reach {
  category: string;
  capacity: number | null;
  column: string;
  group: string;
}
export interface GetBatchRequest {
  name: string;
  view: BatchView;
}
export interface ListBatchesRequest {
  parent: string;
  page_size: number;
  page_token: string;
}
export interface ListBatchesResponse {
  batches: Batch[];
  next_page_token: string;
}
export interface CloseBatchRequest {
  name: string;
  request_id: string;
  view: BatchView;
}
export interface SetSiteRequest {
  parent: string;
  site: string;
  territory: Area[];
  request_id: string;
  validate_only: boolean;
}
export interface SetSiteResponse {
  site: string;
  territory: Area[];
  previous_territory: Area[];
  category_count: number;
  notes: string[];
  remedies: Remedy[];
}
export interface ListSitesRequest {
  parent: string;
  page_size: number;
  page_token: string;
}
export interface ListSitesResponse {
  sites: Site[];
  next_page_token: string;
  to_come_elsewhere: number;
  notes: string[];
  remedies: Remedy[];
}
export interface GetAllocationRequest {
  name: string;
  known_version: number;
  site: string;
  view: BatchView;
}
export interface WatchAllocationRequest {
  name: string;
  known_version: number;
}
export interface CreateTokenRequest {
  token_id: string;
  token: Token | null;
  request_id: string;
}
export interface GetTokenRequest {
  name: string;
}
export interface ListTokensRequest {
  page_size: number;
  page_token: string;
}
export interface ListTokensResponse {
  tokens: Token[];
  next_page_token: string;
}
export interface RevokeTokenRequest {
  name: string;
  request_id: string;
}
export interface ListAuditEventsRequest {
  parent: string;
  page_size: number;
  page_token: string;
}
export interface ListAuditEventsResponse {
  audit_events: AuditEvent[];
  next_page_token: string;
}
export interface DownloadBackupRequest {
}
export interface BackupChunk {
  data: string;
  size: number;
}

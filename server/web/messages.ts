// What the server sends and takes. scripts/lint-page generates protos.d.ts from proto/allot/v1;
// only the replies of the routes that take files, which have no proto, are written out here.
import type * as v1 from "./protos";

/** The rule of release 0.1.0, and the one under which teams draw on one plan. */
export const FIRST_RULE = "as-asked-1";
export const TEAMS_RULE = "one-plan-1";

/** `Message`, where the server always sets these fields. */
type With<Message, Keys extends keyof Message> = Message & {
  [Key in Keys]: NonNullable<Message[Key]>;
};

/** A message as it is sent, in which any field may be left out. */
export type Input<Message> = {
  [Key in keyof Message]?: Message[Key] extends (infer Item)[]
    ? Input<Item>[]
    : Input<Message[Key]>;
};

export type Status = With<v1.StudyStatus, "overall" | "forecast">;

/** What a category, a group and the whole population all have. */
export type Part = v1.CategoryStatus | v1.GroupStatus | v1.OverallStatus;

/** A reply that has something to tell people. */
export interface Noted {
  notes: string[];
  remedies: v1.Remedy[];
}

/** What the reader has to say of a file. */
export interface Remarks extends Noted {
  left_out: { reason: string; rows: number }[];
}

export interface ImportedStudy extends Remarks {
  study: v1.Study;
  results: number;
}

export interface PlannedStudy extends Remarks {
  budget_needed: number;
  budget_to_allow?: number;
}

export interface ImportedUpload extends Remarks {
  upload: v1.Upload;
  /** For a file of results: its rows with no result yet, its tests by outcome, and its first rows. */
  awaited?: number;
  outcomes?: Record<string, number>;
  first_rows?: Record<string, string | number>[];
}

export interface ImportedFrame extends Remarks {
  frame: v1.Frame;
}

export interface FilePreview {
  columns: { header: string; cells: string[]; values: string[] }[];
  mapping: v1.Mapping;
}

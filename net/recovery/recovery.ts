/** What becomes of a crashed node: it resumes from its last commit, starts afresh, or stays down. */
export const RECOVERIES = ["checkpoint", "amnesia", "none"] as const;

export type Recovery = (typeof RECOVERIES)[number];

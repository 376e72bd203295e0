const FAULTS = new Set<unknown>([
  ...["uninitialized-read", "null-dereference", "dangling-dereference", "division-by-zero", "integer-overflow"],
  ...["index-out-of-bounds", "negative-length", "error-reached", "assertion-failure", "endless-loop"],
  "contract-failure",
]);

/** Whether a diagnostic is about what a run does at a statement, so that its slice helps to explain it. */
export const isFault = (code: unknown) => FAULTS.has(code);

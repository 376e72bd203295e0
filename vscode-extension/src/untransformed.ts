/** What a diff shows when there is no optimised program: the reason, above the program as it is. */
export const untransformed = (program: string, reason: string) =>
  `// Nothing was changed. ${reason.replace(/\s+/g, " ")}\n${program}`;

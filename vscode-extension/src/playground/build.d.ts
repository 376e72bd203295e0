/** What scripts/playground.mjs puts in. */
declare const EXAMPLES: { name: string; text: string }[];
declare const COURSE: typeof EXAMPLES;
declare const DIALECTS: string[];
/** The size of the files that Python loads. */
declare const RUNTIME_BYTES: number;
/** Differs from build to build, so that a browser's cache never mixes two of them. */
declare const VERSION: string;

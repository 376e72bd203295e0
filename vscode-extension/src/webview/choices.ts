/** What a choice of analysis and options comes to, given the server's catalog. */
import type { Analysis, Choice, Option, OptionValue } from "../protocol";
import type { Lens } from "./host";

/** The server takes this for a list of no integers. */
export const NONE = "none";

const entryOf = ({ analysis }: Choice, catalog: Analysis[]) => catalog.find(({ name }) => name === analysis);

/** The finite members of a list of integers, as they are written. */
export const integersIn = (value: OptionValue) =>
  String(value)
    .split(/[\s,{}]+/)
    .filter((word) => word !== "" && !/^[-+]*(∞|inf|none|∅)$/.test(word));

function isValid({ kind, choices }: Option, value: OptionValue): boolean {
  switch (kind) {
    case "switch":
      return typeof value === "boolean";
    case "count":
      return /^\d{1,18}$/.test(String(value));
    case "integers":
      return integersIn(value).every((word) => /^[-+]?\d{1,300}$/.test(word));
    case "choice":
      return !String(value).endsWith(":K") && choices.includes(String(value).replace(/:\d{1,18}$/, ":K"));
    case "name":
      return typeof value === "string";
  }
}

/** The value that the analysis runs with. It ignores a choice that only other analyses have. */
export function valueOf(option: Option, { options }: Choice): OptionValue | null {
  const value = options[option.name] ?? null;
  return value === null || (option.kind === "choice" && !isValid(option, value)) ? option.default : value;
}

/** With only the options that apply and are not at their defaults. */
export function describe(choice: Choice, catalog: Analysis[]): string {
  const flags = (entryOf(choice, catalog)?.options ?? []).flatMap((option) => {
    const value = valueOf(option, choice);
    return value === option.default ? [] : [value === true ? option.name : `${option.name} ${String(value) || NONE}`];
  });
  return [choice.analysis, ...flags].join(", ");
}

export function isIntraprocedural(choice: Choice, catalog: Analysis[]): boolean {
  const entry = entryOf(choice, catalog);
  const context = entry?.options.find(({ name }) => name === "context");
  return !!entry?.intraprocedural && (!context || valueOf(context, choice) === context.default);
}

/** The lens would replace a bad value by the default and show that run, so it is off until the value is mended. */
export function lensFor({ analysis = "", options = {}, variables = [] }: Partial<Lens>, catalog: Analysis[]): Lens {
  const known = catalog.flatMap((entry) => entry.options);
  const isGood = (name: string, value: OptionValue) => known.some((each) => each.name === name && isValid(each, value));
  const good = Object.fromEntries(Object.entries(options).filter((option) => isGood(...option)));
  const entry = entryOf({ analysis, options }, catalog);
  const runs = entry?.inline && entry.options.every(({ name }) => !(name in options) || name in good);
  return { analysis: runs ? analysis : "off", options: good, variables };
}

/** How the extension and the playground name a sheet of the course, whose file is `chapter-number-topic`. */
export function describeSheet(name: string, text: string): { label: string; detail: string } {
  const [chapter, number, ...topic] = name.split("-");
  const task = /^(\/\/.*\n)*/.exec(text)?.[0].split("\n").slice(1) ?? [];
  return {
    label: `Chapter ${Number(chapter)}, sheet ${number ?? ""}: ${topic.join(" ")}`,
    detail: task
      .join("")
      .replace(/\/\/|`/g, "")
      .trim(),
  };
}

export const isWorksheet = (text: string) => /\/\/\s*tip:\s*worksheet\b/.test(text);

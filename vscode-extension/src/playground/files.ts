/** Files from and to the user's disk. */
import { html } from "../webview/dom";

/** The analyser takes no more characters than this. */
const MOST_BYTES = 2_000_000;

export function download(name: string, content: string | Uint8Array): void {
  const href = URL.createObjectURL(new Blob([content.slice()], { type: "application/octet-stream" }));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const withoutExtension = (name: string) => name.replace(/(?<=.)\.[st]ip$/i, "");

export function downloadProgram({ name, code, dialect }: { name: string; code: string; dialect: string }): void {
  const stem = withoutExtension(name).replace(/[\p{Cc}\s/\\:*?"<>|]+/gu, " ");
  download(`${stem.trim() || "program"}.${dialect === "sip" ? "sip" : "tip"}`, code);
}

/** Rejects with the reason, as a clause. */
export async function readProgram(file: File): Promise<string> {
  if (file.size > MOST_BYTES) throw new Error("it is larger than 2 MB");
  const text = await new Promise<string>((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error("it could not be read"));
    reader.readAsText(file);
  });
  if (text.includes("\0")) throw new Error("it is not a text file");
  return text;
}

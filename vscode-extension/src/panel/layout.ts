/** Graphviz on a thread of its own: a large graph can take minutes, and only ending the thread stops it. */
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { Rendered } from "./graphviz";

export class Layout {
  private idle: Worker | undefined;

  constructor(
    private readonly script: string,
    private readonly timeLimitMs = 30_000,
  ) {}

  async toSvg(dot: string, superseded: AbortSignal): Promise<string> {
    const worker = this.idle ?? new Worker(this.script);
    this.idle = undefined;
    const limit = AbortSignal.timeout(this.timeLimitMs);
    let rendered: Rendered;
    try {
      worker.postMessage(dot);
      [rendered] = (await once(worker, "message", { signal: AbortSignal.any([superseded, limit]) })) as [Rendered];
    } catch (cause) {
      void worker.terminate();
      const why = limit.aborted ? `in ${this.timeLimitMs / 1000} seconds` : `(${String(cause)})`;
      throw new Error(`Graphviz could not lay out this graph ${why}. It may be too large.`, { cause });
    }
    this.dispose();
    this.idle = worker;
    if ("error" in rendered) throw new Error(`Graphviz could not draw this graph: ${rendered.error}`);
    return rendered.svg;
  }

  dispose(): void {
    void this.idle?.terminate();
    this.idle = undefined;
  }
}

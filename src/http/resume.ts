import { type Chunks, sliceChunks } from "../base/content.ts";
import { OcmError } from "../base/errors.ts";
import type { Answer } from "./exchange.ts";
import { recoverFrom, type Target } from "./retry.ts";
import { displayUrl } from "./url.ts";

/** Which bytes of the whole an answer holds. */
export function extentOf({ status, headers }: Answer): { start: number; end?: number; total?: string } {
  if (status !== 206) return { start: 0, total: headers["content-length"] };
  const [, start, end, total] = /^bytes (\d+)-(\d+)\/(?:(\d+)|\*)$/.exec(headers["content-range"] ?? "") ?? [];
  return { start: Number(start), end: Number(end), total };
}

function isSameContent(first: Answer, next: Answer): boolean {
  const marks = (answer: Answer): (string | undefined)[] => [
    extentOf(answer).total,
    answer.headers.etag?.replace(/^W\//, ""),
    // Servers without ETags mostly have this, but mirrors of one file differ in it.
    answer.headers.etag ? undefined : answer.headers["last-modified"],
    answer.headers["docker-content-digest"],
  ];
  const later = marks(next);
  return marks(first).every((mark, index) => mark === undefined || (later[index] ?? mark) === mark);
}

function whyNotTheRest(first: Answer, next: Answer, position: number): string | undefined {
  if (next.status !== 200 && next.status !== 206) return `the request for the rest got status ${next.status}`;
  if (!isSameContent(first, next)) return "the content changed meanwhile";
  return extentOf(next).start <= position ? undefined : "the server sent another part than the rest";
}

/** The body of a GET, which goes on where it was when the connection breaks. `again` asks for a range. */
export async function* resumingBody(first: Answer, target: Target, again: (range: string) => Promise<Answer>): Chunks {
  const { start, end, total } = extentOf(first);
  const stop = end === undefined ? Number(total ?? Infinity) : end + 1;
  let position = start;
  let body = first.body;
  for (let failures = 0; ; failures++) {
    try {
      for await (const chunk of body) {
        position += chunk.length;
        // Only failures in a row count, so a long download survives any number of breaks.
        failures = 0;
        yield chunk;
      }
      return;
    } catch (error) {
      await recoverFrom(error, failures, target);
    }
    if (position >= stop) return;
    const next = await again(`bytes=${position}-${end ?? ""}`);
    const problem = whyNotTheRest(first, next, position);
    if (problem) {
      await next.discard();
      throw new OcmError("network", `the download of ${displayUrl(first.url)} broke off, and ${problem}`);
    }
    // A server that knows no ranges starts over.
    body = sliceChunks(next.body, position - extentOf(next).start, end === undefined ? Infinity : stop - position);
  }
}

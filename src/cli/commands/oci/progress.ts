import { startProgress } from "../../progress.ts";

/** Shows the bytes that `work` reports, as one task. */
export async function withProgress<T>(
  name: string,
  work: (onBytes: (count: number) => void) => Promise<T>,
): Promise<T> {
  const progress = startProgress();
  const task = progress.task(name);
  try {
    return await work((count) => task.advance(count));
  } finally {
    progress.stop();
  }
}

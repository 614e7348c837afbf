import { onLeaving, pause } from "./dom.ts";
import { report } from "./report.ts";

/** The pause before each further attempt. */
const PAUSES_MS = [250, 1000];
/** For how long failures are put down to a navigation, which may turn out to be a download. */
const LEAVING_MS = 20_000;

/** Tries a download again if it fails, and reports each retry. */
export async function retrying<T>(
  remote: string,
  download: (isRetry: boolean) => Promise<T>,
): Promise<T> {
  const done = new AbortController();
  let leftAt = 0;
  onLeaving(() => (leftAt = Date.now()), done.signal);
  try {
    for (let failures = 0; ; ) {
      try {
        return await download(failures > 0);
      } catch (cause) {
        const wait = PAUSES_MS[failures];
        const isLeaving = (): boolean => Date.now() - leftAt < LEAVING_MS;
        if (wait === undefined && !isLeaving()) throw cause;
        await pause(isLeaving() ? 1000 : wait);
        if (isLeaving()) continue;
        failures++;
        report(`downloading \`${remote}\` again: ${cause}`);
      }
    }
  } finally {
    done.abort();
  }
}

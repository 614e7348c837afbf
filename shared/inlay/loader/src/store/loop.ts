/** Stops writes that cause each other, which would otherwise freeze the page. */

import { report } from "../report.ts";

/** How often one slice may be written before the page gets a turn. */
const WRITE_LIMIT = 10_000;
/** How many of those may be inside each other, which is less than the stack holds. */
const DEPTH_LIMIT = 100;

const writes = new Map<string, number>();
const stopped = new Set<string>();
// A timer would not do, since a background tab holds them back.
const nextTask = new MessageChannel();
nextTask.port1.onmessage = () => {
  writes.clear();
  stopped.clear();
};

/** Counts a write to the slice `key`, and says whether it must be dropped. */
export function isLooping(key: string, depth: number): boolean {
  if (writes.size === 0) nextTask.port2.postMessage(0);
  const count = (writes.get(key) ?? 0) + 1;
  writes.set(key, count);
  if (!stopped.has(key) && (count > WRITE_LIMIT || depth > DEPTH_LIMIT)) {
    stopped.add(key);
    report(
      `an update loop on the slice \`${key}\` was stopped at ${WRITE_LIMIT} writes or ${DEPTH_LIMIT} nested: do not write it on its own change`,
    );
  }
  return stopped.has(key);
}

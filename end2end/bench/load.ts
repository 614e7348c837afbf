// Load from wrk, over loopback.

import { execFile } from "node:child_process";
import { promisify } from "node:util";

export interface Load {
  perSecond: number;
  medianMs: number;
}

export const BROTLI = ["--header", "Accept-Encoding: br"];

/** `more` has further flags for wrk. */
export async function load(
  url: string,
  connections: number,
  seconds: number,
  more: string[] = [],
): Promise<Load> {
  const flags = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "20s", "--latency"];
  const { stdout } = await promisify(execFile)("wrk", [...flags, ...more, url]);
  const rate = /Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1];
  const [, median, unit] = /50%\s+([\d.]+)(us|ms|s)/.exec(stdout) ?? [];
  if (!rate || !median || /Non-2xx|Socket errors/.test(stdout))
    throw new Error(`${url} failed under load:\n${stdout}`);
  const scale = unit === "us" ? 0.001 : unit === "s" ? 1000 : 1;
  return { perSecond: Number(rate), medianMs: Number(median) * scale };
}

/**
 * The loader, as a shell serves it: the one script that owns what a page's bundles share.
 *
 * Its npm script shortens a list of property names. None of them may be one that a bundle, the
 * server's JSON or the DOM knows.
 */

import { start } from "./start.ts";

start(import.meta.url);

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";
import { prepareRun } from "./tests/helpers/prepared.ts";

prepareRun();

/** With none found, Playwright uses the browser that it downloaded. */
function installedChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return ["chromium", "chromium-browser", "google-chrome"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync);
}

/** Each runs one app in several ways, which must take turns with its one copy of the app's crate. */
const APPS = ["**/remotes/journal.spec.ts", "**/remotes/libraries.spec.ts"];

// No `webServer`: each spec starts its own, from what `cargo xtask fixtures` prepares.
export default defineConfig({
  testDir: "tests",
  projects: [
    // These start no browser.
    { name: "unit", testMatch: "*.test.ts" },
    { name: "specs", testMatch: "*.spec.ts", testIgnore: APPS },
    { name: "apps", testMatch: APPS, workers: 1 },
    // Playwright cannot drive a stock Firefox or WebKit, so these go through WebDriver.
    ...["chromium", "firefox", "webkit"].map((name) => ({
      name,
      testMatch: "*.engines.ts",
      timeout: 60_000,
    })),
  ],
  // A retry would hide a flaky test.
  retries: 0,
  forbidOnly: true,
  workers: 2,
  reporter: "list",
  use: {
    browserName: "chromium",
    launchOptions: {
      executablePath: process.env.CHROMIUM || installedChromium(),
      args: [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--disable-sync",
      ],
    },
  },
});

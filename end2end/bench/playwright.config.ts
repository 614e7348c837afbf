import { defineConfig } from "@playwright/test";
import tests from "../playwright.config.ts";

// Playwright's runner gives these the tests' servers and browser. `cargo xtask` starts it.
export default defineConfig({
  ...tests,
  testDir: ".",
  projects: [{ testMatch: "*.run.ts" }],
  outputDir: "../test-results",
  workers: 1,
  timeout: 60 * 60_000,
});

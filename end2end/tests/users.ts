import type { Page } from "@playwright/test";

/** Fills in the sign-in page, with one of the demo's accounts. */
export async function signIn(page: Page, name: string, password = name) {
  await page.getByLabel("User name").fill(name);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

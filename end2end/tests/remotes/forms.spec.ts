// A form that is posted without JavaScript, and that no server function takes.

import { expect, type Page } from "@playwright/test";
import { fixture, serviceAt, startHost, startService, test } from "../helpers/harness.ts";
import { slotsUrl } from "../helpers/host.ts";
import { registryOf } from "../helpers/releases.ts";

test.use({ javaScriptEnabled: false });

const PAGE = slotsUrl("/plain", [{ id: "one", name: "courier", props: "{}" }]);

async function send(page: Page, text: string) {
  await page.getByLabel("Text").fill(text);
  await page.getByRole("button", { name: "Send" }).click();
}

test("a form whose service is down leads back to its page", async ({ page, started }) => {
  const service = await started(startService(fixture("courier")));
  const registry = await registryOf("services", ["courier"]);
  const shell = await started(startHost({ registry, env: serviceAt(service.url) }));
  await page.goto(shell.url + PAGE);
  await service.stop();
  await send(page, "tea");
  await expect(page.getByText("Unavailable")).toBeVisible();
  expect(page.url()).toContain(`${shell.url + PAGE}&__path=`);
  await expect(page.getByRole("alert")).toContainText("Your form could not be processed");

  await started(startService(fixture("courier"), {}, Number(new URL(service.url).port)));
  await page.reload();
  await expect(page.locator(".error")).toContainText("the shell's log has the cause");
});

test("a form shows the error of a call that failed, until a call succeeds", async ({
  page,
  started,
}) => {
  const shell = await started(startHost({ registry: await registryOf("fixtures", ["courier"]) }));
  await page.goto(shell.url + PAGE);
  for (const _ of [1, 2]) await send(page, "panic");
  await expect(page.locator(".error")).toContainText("the shell's log has the cause");
  expect(new URL(page.url()).searchParams.getAll("__path")).toEqual(["/api/send"]);
  await send(page, "tea");
  await expect(page.locator(".sent")).toHaveText("tea");
  await expect(page.locator(".error")).toBeEmpty();
});

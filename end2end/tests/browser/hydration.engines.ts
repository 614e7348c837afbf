// A slot comes to life whatever has been done to its HTML, and a failure costs little, in each engine.

import { expect } from "@playwright/test";
import { expectReports, testInEachEngine } from "../helpers/engines.ts";
import { slotsUrl } from "../helpers/host.ts";
import { SNAPSHOT_LIBRARIES, startPages } from "../helpers/pages.ts";
import { random } from "../helpers/random.ts";
import type { Relay } from "../helpers/relay.ts";
import { loaderTag, startSite } from "../helpers/servers.ts";
import { Tab } from "../helpers/webdriver.ts";

const test = testInEachEngine(startPages);

const [ENTRY, WASM] = ["/layouts/entry", /\.wasm/];
const ordinary = (view: string, text: string, number = 0) => ({
  id: `slot-${number}`,
  name: "ordinary",
  props: JSON.stringify({ case: view, text }),
});
const expectStates = (tab: Tab) =>
  tab.expect(() =>
    [...document.querySelectorAll("[name=ordinary]")].map((it) => it.getAttribute("state")),
  );

async function expectCounts(tab: Tab) {
  await tab.click("#count");
  await tab.expectText("#count").toBe("Clicked 1 times");
}

function translate() {
  const walker = document.createTreeWalker(document.querySelector("#count"), NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(walker.currentNode);
  for (const text of texts)
    text.replaceWith(Object.assign(document.createElement("font"), { textContent: text.data }));
}

const ALTERATIONS = {
  "no one": () => {},
  "a translator": translate,
  "a password manager": () =>
    document.querySelector("#secret").after(document.createElement("key-icon")),
  "a script that swaps nodes": () =>
    document.querySelector("#count").replaceChildren(new Comment(), new Comment()),
};

for (const [who, alter] of Object.entries(ALTERATIONS))
  test(`HTML that ${who} has altered comes to life, with what the visitor did`, async ({
    tab,
    relay,
  }) => {
    const release = relay.hold(WASM);
    await tab.goto(ENTRY);
    await tab.expectCount("[name=ordinary][state=loading]").toBe(1);
    await tab.click("#count");
    await tab.type("#note", "soon");
    await tab.type("#secret", "hidden");
    await tab.click("#agrees");
    await tab.click("#size option[value=large]");
    await tab.type("#name", "Ada");
    await tab.expect('document.querySelector("#name").value').toBe("Ada");
    await tab.run('(window.served = document.querySelector("#name")).setSelectionRange(1, 2)');
    await tab.run(alter);
    release();
    await tab.live(ENTRY);
    await tab.expectText("output").toBe("Ada/true/large/soon");
    await tab
      .expect(() => {
        const { id, value, selectionStart, selectionEnd } = document.activeElement;
        return [id, value, selectionStart, selectionEnd, document.querySelector("#secret").value];
      })
      .toEqual(["name", "Ada", 1, 2, "hidden"]);
    expect(await tab.run("served.isConnected")).toBe(who === "no one");
    await tab.expectText("#count").toBe("Clicked 1 times");
    if (who !== "no one")
      await expectReports(relay, /`ordinary` 0\.1\.0 restarts, since hydration failed: .* altered/);
  });

test("HTML that was altered before the loader saw it comes to life too", async ({ tab, relay }) => {
  relay.rewriteHtml((html) => html.replace("Clicked ", "<a>Clicked </a>"));
  await tab.open(ENTRY);
  await expectCounts(tab);
  await expectReports(relay, /restarts, since hydration failed/);
});

/** Opens a page, and expects that hydration keeps every node of its `ordinary` slots. */
async function expectHydrated(tab: Tab, relay: Relay, path: string) {
  const release = relay.hold(WASM);
  await tab.goto(path);
  // The loader takes its own elements out of each slot.
  await tab.expectCount("inlay-data").toBe(0);
  await tab.run('void (window.served = [...document.querySelectorAll("[name=ordinary] *")])');
  release();
  await tab.live(path);
  expect(await tab.run("served.length")).toBeGreaterThan(0);
  expect(await tab.run("served.filter((it) => !it.isConnected).map((it) => it.outerHTML)")).toEqual(
    [],
  );
}

test("a hidden <Show> and a pending <Suspense> hydrate", async ({ tab, relay }) => {
  await expectHydrated(tab, relay, slotsUrl("/plain", [ordinary("hidden", "")]));
  await tab.click("#show");
  await tab.expectText("[name=ordinary]").toBe("ShownLoadedShow");
});

/** Markup in which a parser finds more nodes, or fewer, than there are `<`. */
const ODD_MARKUP = [
  "a < b",
  "1 <3",
  "<!-- <b> <!-- -->",
  "<!>",
  "<?php <i ?>",
  "<![CDATA[<x]]>",
  "</ <x>",
  "<img alt='<b>' title=\"a>b\">",
  "</p>",
  "</br>",
  "<b><i>a</b>b</i>",
  "<a><a></a>",
  "<td>stray</td>",
  "<body>",
  "<table><td>cell</table>",
  "<table><col>text<b>moved</b></table>",
  "<form><form></form>",
  "<select><b>bold</b><option>one</select>",
  "<textarea><b></textarea>",
  "<xmp><b></xmp>",
  "<noembed><b></noembed>",
  "<noscript><img alt=''></noscript>",
  "<style>/* <b> */</style>",
  "<script type=text/plain><!-- <b> --></script>",
  "<template><td></td></template>",
  "<svg><title><b>a</b></title><style><g/></style><![CDATA[<x>]]></svg>",
  "<math><mi><b>x</b></mi></math>",
];

test("HTML that no one has touched hydrates, whatever a parser makes of it", async ({
  tab,
  relay,
}) => {
  const { pick, several } = random(27);
  const markup = (depth: number): string =>
    several(3, () => {
      const parent = depth > 0 && pick([false, "span", "section"]);
      return parent ? `<${parent}>${markup(depth - 1)}</${parent}>` : pick(ODD_MARKUP);
    }).join("");
  const cases = [...ODD_MARKUP, ...Array.from({ length: 45 }, () => markup(2))];
  // A page's address has room for only so many.
  for (let start = 0; start < cases.length; start += 12) {
    const slots = cases
      .slice(start, start + 12)
      .map((html, at) => ordinary("obey", `html ${html}`, at));
    await expectHydrated(tab, relay, slotsUrl("/plain", slots));
  }
});

test("HTML that leaves its slot open is rendered anew, and reported", async ({ tab, relay }) => {
  await tab.open(slotsUrl("/plain", [ordinary("obey", "html <b>never closed")]));
  await tab.expectText(".obeyed b").toBe("never closed");
  await expectReports(relay, /restarts, since hydration failed: .* not well nested/);
});

test("HTML from which a proxy has dropped the comments comes to life", async ({ tab, relay }) => {
  relay.rewriteHtml((html) => html.replace(/<!(--.*?--)?>/g, ""));
  await tab.open(ENTRY);
  await expectCounts(tab);
  await expectReports(relay, /hydration failed: .* dropped its comments/);
  await tab.click('a[href="/layouts/a"]');
  await tab.expectCount("[name=ordinary]").toBe(0);
  await tab.expectCount(".widget").toBe(3);
});

test("text that is translated after the mount still follows its signal", async ({ tab, relay }) => {
  await tab.open(ENTRY);
  await tab.run(translate);
  await expect.poll(() => relay.asked.join()).toContain("lazy.js");
  await expectCounts(tab);
});

for (const [name, library] of Object.entries(SNAPSHOT_LIBRARIES))
  test(`a slot that ${name} restores comes to life`, async ({ tab: { send }, site }) => {
    const page = (body: string) =>
      `<!doctype html><script src=/library.js></script>${loaderTag(site.url)}<body hx-boost=true>${body}`;
    const host = await startSite({
      "/library.js": library(),
      "/": page(
        `<inlay-remote name=ordinary props='{"case":"entry"}'></inlay-remote><a href=/next>Next</a>`,
      ),
      "/next": page("<h1>Next</h1>"),
    });
    const tab = new Tab(send, host.url);
    await tab.open("/");
    const isSameLoad = await tab.sameLoad();
    await expectCounts(tab);
    await tab.click("a");
    await tab.expectText("h1").toBe("Next");
    await tab.go(-1);
    await tab.expectText("#count").toBe("Clicked 0 times");
    await expectCounts(tab);
    await isSameLoad();
    await host.stop();
  });

test("a panic fails its own slot, and the remote's other is back with its input", async ({
  tab,
  relay,
}) => {
  await tab.open("/layouts/both");
  await tab.type("#name", "Ada");
  await tab.expectText("output").toMatch(/^Ada/);
  await tab.click("#panic");
  await expectReports(
    relay,
    /failed while running: .*on purpose/s,
    /restarts, since its bundle crashed/,
  );
  await expectStates(tab).toEqual(["mounted", "failed"]);
  await expectCounts(tab);
  await tab.expectText("output").toMatch(/^Ada/);
});

test("a timer that outlives its slot does not take the next page's", async ({ tab, relay }) => {
  await tab.open("/layouts/fragile");
  await tab.click("#stray");
  await tab.click('a[href="/layouts/entry"]');
  await tab.live(ENTRY);
  await tab.run('void dispatchEvent(new Event("stray"))');
  await expectReports(relay, /restarts, since its bundle crashed: .*disposed/s);
  await tab.live(ENTRY);
  await expectCounts(tab);
});

for (const way of ["trap", "throw"])
  test(`a slot does not stay mounted after a ${way} that is no panic`, async ({ tab, relay }) => {
    await tab.open("/layouts/fragile");
    await tab.click(`#${way}`);
    await expectStates(tab).toEqual(["failed"]);
    await expectReports(relay, /failed while running: R\w+Error/);
  });

test("nor does one whose `mount` rejects", async ({ tab, relay }) => {
  await tab.goto("/layouts/rejecting");
  await tab.expectText("[name=rejecting][state=failed]").toBe("Unavailable");
  await expectReports(relay, /too late/);
});

for (const file of ["wasm", "js"])
  test(`a ${file} file that fails is asked for again, but not for ever`, async ({ tab, relay }) => {
    const [pattern, again] = [
      new RegExp(`/ordinary/\\w+\\.${file}`),
      /downloading `ordinary` again/,
    ];
    await tab.open("/layouts/a");
    relay.fail(pattern, Number.POSITIVE_INFINITY);
    await tab.click('a[href="/layouts/entry"]');
    await expectStates(tab).toEqual(["failed"]);
    await expectReports(relay, again, again, /failed while loading/);

    relay.fail(pattern, 1);
    await tab.run('document.querySelector("[name=ordinary]").restart()');
    await tab.live(ENTRY);
    await expectReports(relay, again);
    await expectCounts(tab);
  });

test("leaving before the code has arrived is no failure", async ({ tab, relay }) => {
  relay.hold(WASM);
  const release = relay.hold(/layouts\/b/);
  await tab.goto(ENTRY);
  await tab.expectCount("[name=ordinary][state=loading]").toBe(1);
  await tab.run(() => {
    addEventListener(
      "inlay:state",
      ({ target }) => target.matches("[state=failed]") && sessionStorage.setItem("failed", "yes"),
    );
    setTimeout(() => location.assign("/layouts/b"));
  });
  await expect.poll(() => relay.asked).toContain("/layouts/b");
  // Longer than every retry would take, if the browser's cancelling counted as a failure.
  await new Promise((done) => setTimeout(done, 2000));
  release();
  await tab.live("/layouts/b");
  expect(await tab.run("sessionStorage.failed")).toBeNull();
});

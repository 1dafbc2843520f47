// The delivery report in a real browser. With SCREENSHOTS=FOLDER it also takes pictures, docs/delivery-report.png among them.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { keys, MARKUP, sign } from "../inspect/support.ts";
import { build, component, move, text } from "../support/product.ts";
import { findProgram } from "../support/programs.ts";
import { startRegistry } from "../support/registry.ts";
import { workspace } from "../support/workspace.ts";
import { platform, shop } from "./report-products.ts";

const executablePath = findProgram("chromium") ?? findProgram("chromium-browser");
const QUIET = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

describe.skipIf(!executablePath)("the delivery report", () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: QUIET });
  });
  afterAll(() => browser?.close());

  /** Signs the last component, exports it, and opens its report. The page may load nothing and log nothing. */
  async function open(components, options = {}) {
    const { path, ocm, write } = workspace({ "acme.pub": keys.publicKey });
    const top = `${await build(path("build"), components)}//${components.at(-1).name}:${components.at(-1).version}`;
    await sign(top);
    await move(top, path("delivery.tgz"));
    write("report.html", await ocm("describe", "cv", "-r", "-o", "html", "-k", "acme=acme.pub", "delivery.tgz"));
    const page = await browser.newPage({ viewport: { width: 1240, height: 874 }, offline: true, ...options });
    onTestFinished(() => page.close());
    const events = [];
    page.on("request", (request) => request.isNavigationRequest() || events.push(request.url()));
    page.on("console", (message) => events.push(message.text()));
    page.on("pageerror", (error) => events.push(error.message));
    await page.goto(pathToFileURL(path("report.html")).href);
    const picture = (name) =>
      process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
    return { page, events, picture };
  }
  const background = (page) =>
    page.evaluate(() => getComputedStyle(document.querySelector(".version")).backgroundColor);
  const titles = (page) => page.locator(".version:visible .title").allTextContents();

  it("shows a product, in light and dark, and filters it", async () => {
    const { page, events, picture } = await open(await shop(await startRegistry()));
    await picture("delivery-report");
    expect((await page.locator(".figures dd").allTextContents()).slice(0, 4)).toEqual(["Verified", "9", "18", "0"]);
    expect([await page.locator(".node").count(), await page.locator(".edge").count()]).toEqual([9, 9]);
    const light = await background(page);
    await page.emulateMedia({ colorScheme: "dark" });
    expect(await background(page)).not.toBe(light);

    await page.fill("#filter", "POSTGRES ociimage");
    await picture("dark-filtered");
    expect(await titles(page)).toEqual(["acme.org/shop/postgres:16.4.0"]);
    expect([await page.locator("tbody tr:visible").count(), await page.locator(".node.faded").count()]).toEqual([1, 8]);
    await page.fill("#filter", await page.locator("tbody tr:visible code").textContent());
    expect(await page.textContent("#count")).toBe("1 of 9 versions match");
    await page.fill("#filter", "");
    await page.emulateMedia({ media: "print" });
    expect(await background(page)).toBe(light);

    await page.emulateMedia({ media: "screen", colorScheme: "light" });
    await page.setViewportSize({ width: 390, height: 1400 });
    await picture("phone");
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
    expect(events).toEqual([]);
  });

  it("stays readable with 200 components, on screen and on paper", async () => {
    const { page, events, picture } = await open(platform());
    await picture("large");
    const boxes = await page.$$eval(".node", (nodes) =>
      nodes.map((node) => ({
        ...node.querySelector("rect").getBoundingClientRect().toJSON(),
        text: node.querySelector(".name").getBoundingClientRect().toJSON(),
      })),
    );
    expect(boxes).toHaveLength(200);
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    expect(boxes.filter((a) => boxes.some((b) => overlap(a, b)))).toEqual([]);
    expect(boxes.filter(({ text: name, right }) => name.height < 12 || name.right > right || right > 1240)).toEqual([]);

    const library = page.locator(".node", { hasText: "lib/redis" });
    await library.hover();
    await picture("large-shared");
    expect(await page.locator(".edge.lit").count()).toBe(30);
    await library.click();
    await picture("large-details");
    expect(await page.locator(".version[open] .title").allTextContents()).toEqual(["acme.org/lib/redis:1.0.0"]);

    await page.evaluate(() =>
      addEventListener(
        "beforeprint",
        () => (document.title = String(document.querySelectorAll(".version[open]").length)),
      ),
    );
    await page.pdf({ path: process.env.SCREENSHOTS && join(process.env.SCREENSHOTS, "large.pdf") });
    expect([await page.title(), await page.locator(".version[open]").count()]).toEqual(["200", 1]);
    expect(events).toEqual([]);
  });

  const withMarkup = [
    component("app", "1.0.0", {
      provider: { name: MARKUP },
      labels: [{ name: MARKUP, value: MARKUP }],
      resources: [{ ...text("notes", "x"), type: MARKUP, extraIdentity: { os: MARKUP } }],
    }),
  ];

  it("shows a descriptor's markup as text, and its policy refuses any other script", async () => {
    const { page, events } = await open(withMarkup);
    expect((await page.innerText("body")).split(MARKUP)).toHaveLength(7);
    expect([await page.locator("img").count(), await page.locator("script").count(), events]).toEqual([0, 1, []]);
    await page.evaluate(() =>
      document.body.append(Object.assign(document.createElement("script"), { textContent: "document.title = 'ran'" })),
    );
    expect(await page.title()).toBe("Delivery report: acme.org/app:1.0.0");
  });

  it("is whole without JavaScript", async () => {
    const { page } = await open(withMarkup, { javaScriptEnabled: false });
    expect([await page.isVisible("tbody tr"), await page.isVisible(".node"), await page.isVisible("#filter")]).toEqual([
      true,
      true,
      false,
    ]);
  });
});

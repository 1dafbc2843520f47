// Two made-up products for the delivery report.
import { pushImage, seededBytes } from "../support/images.ts";
import { binary, component, image, reference, text } from "../support/product.ts";

const MIB = 1024 * 1024;
const chart = (name) => ({ ...binary("chart", seededBytes(name, 9000 + name.length * 700)), type: "helmChart" });

/** A web shop of nine components, some of which share others. */
export async function shop(registry) {
  const parts = {
    storefront: ["3.8.1", 9, "gateway"],
    checkout: ["2.14.0", 6, "payments", "postgres"],
    catalog: ["1.22.3", 5, "postgres", "search"],
    gateway: ["1.31.2", 4],
    payments: ["5.0.2", 3, "audit-log"],
    postgres: ["16.4.0", 12],
    search: ["8.15.1", 14],
    "audit-log": ["1.4.0", 2],
  };
  const to = (name) => ({ ...reference(`shop/${name}`, parts[name][0]), name });
  const components = [];
  for (const [name, [version, size, ...below]] of Object.entries(parts)) {
    const { reference: address } = await pushImage(registry, `${name}:${version}`, {
      seed: name,
      layers: [Math.round(size * 1.07 * MIB)],
    });
    components.push(
      component(`shop/${name}`, version, {
        resources: [{ ...image("image", address), version }, chart(name)],
        references: below.map(to),
      }),
    );
  }
  const labels = [{ name: "acme.org/channel", value: "stable" }];
  const resources = [chart("shop"), text("release-notes", "What is new in 4.2.\n".repeat(90))];
  return [
    ...components,
    component("shop/suite", "4.2.0", { labels, resources, references: ["storefront", "checkout", "catalog"].map(to) }),
  ];
}

/** 200 components: a top, 12 areas of 15 services each, and 7 libraries that the services share. */
export function platform() {
  const areas =
    "billing catalog identity logistics messaging monitoring network orders reporting search storage support".split(
      " ",
    );
  const roles =
    "api worker gateway scheduler importer exporter cache admin-console notifier indexer archiver migrations metrics webhooks reconciliation-controller".split(
      " ",
    );
  const libraries = "base-image postgres redis kafka-client tracing tls-bundle ui-kit".split(" ");
  const to = (name) => ({ ...reference(name), name: name.replace("/", "-") });
  const part = (name, below) =>
    component(name, "1.0.0", { resources: [chart(name), text("notes", name)], references: below.map(to) });
  return [
    ...libraries.map((name) => part(`lib/${name}`, [])),
    ...areas.flatMap((area, a) => [
      ...roles.map((role, r) => part(`${area}/${role}`, ["lib/base-image", `lib/${libraries[1 + ((a + r) % 6)]}`])),
      part(
        area,
        roles.map((role) => `${area}/${role}`),
      ),
    ]),
    part("platform", areas),
  ];
}

// The reference page's three parts, in React.
// biome-ignore-all lint/a11y/useButtonType: every system must send the same markup

import { createElement as h, useState } from "react";

export const props = {
  header: {
    user: null,
    links: [
      ["/", "Shop"],
      ["/cart", "Cart"],
      ["/dashboard", "Dashboard"],
    ],
  },
  catalog: {
    title: "Catalog",
    items: Array.from({ length: 50 }, (_, id) => ({
      id,
      name: `Item number ${id}`,
      price: id + 0.5,
    })),
  },
  cart: { lines: [1, 2, 3].map((n) => ({ sku: `sku-${n}`, qty: n, cents: 100 * n })) },
};

function Header({ user, links }) {
  const [open, setOpen] = useState(false);
  const [name, setName] = useState("");
  return h(
    "header",
    null,
    h(
      "nav",
      null,
      links.map(([href, text]) => h("a", { key: href, href }, text)),
    ),
    h("button", { onClick: () => setOpen(!open) }, user ?? "Sign in"),
    h(
      "form",
      { style: { display: open ? "block" : "none" } },
      h(
        "label",
        null,
        "Name",
        h("input", { value: name, onChange: (e) => setName(e.target.value) }),
      ),
      name.length < 3 && h("em", null, "too short"),
    ),
  );
}

function Catalog({ title, items }) {
  const [query, setQuery] = useState("");
  const [added, setAdded] = useState(0);
  return h(
    "section",
    null,
    h("h2", null, title),
    h("input", { onInput: (e) => setQuery(e.target.value) }),
    h("p", null, added),
    h(
      "ul",
      null,
      items
        .filter((i) => i.name.includes(query))
        .map((i) =>
          h(
            "li",
            { key: i.id, className: "card" },
            h("a", { href: `/p/${i.id}` }, i.name),
            h("span", null, i.price.toFixed(2)),
            h("button", { onClick: () => setAdded(added + 1) }, "Add"),
          ),
        ),
    ),
  );
}

function Cart(initial) {
  const [lines, setLines] = useState(initial.lines);
  return h(
    "table",
    null,
    h(
      "tbody",
      null,
      lines.map((l) =>
        h(
          "tr",
          { key: l.sku },
          h("td", null, l.sku),
          h("td", null, l.qty),
          h(
            "td",
            null,
            h("button", { onClick: () => setLines(lines.filter((x) => x !== l)) }, "x"),
          ),
        ),
      ),
    ),
    h(
      "tfoot",
      null,
      h(
        "tr",
        null,
        h(
          "td",
          null,
          lines.reduce((sum, l) => sum + l.cents * l.qty, 0),
        ),
      ),
    ),
  );
}

export { Cart as cart, Catalog as catalog, Header as header };

/** Says on the page that it does not show the code as that is now. */

const STYLE = `
  pre {
    position: fixed; z-index: 2147483646; inset: 0 0 auto; max-height: 50vh; overflow: auto;
    box-sizing: border-box; margin: 0; padding: 0.75rem 1rem; border-bottom: 2px solid #f0b429;
    background: #2b2106; color: #fdf3d7; font: 0.8125rem/1.5 ui-monospace, monospace;
    direction: ltr; text-align: left; white-space: pre-wrap;
  }
  button { position: fixed; z-index: 2147483646; top: 0.75rem; right: 1.5rem; }`;

const host = document.createElement("inlay-outdated");
const text = Object.assign(document.createElement("pre"), { role: "status" });
const style = Object.assign(document.createElement("style"), { textContent: STYLE });
const hide = Object.assign(document.createElement("button"), { textContent: "Hide" });
hide.onclick = () => {
  host.hidden = true;
};
host.attachShadow({ mode: "open" }).append(style, text, hide);

export const isOutdated = (): boolean => host.isConnected;

export function showOutdated(notice: string): void {
  if (text.textContent === notice) return;
  text.textContent = notice;
  host.hidden = false;
  if (!notice) host.remove();
  // Beside `<body>`, whose content belongs to navigation and to hydration.
  else document.documentElement.append(host);
}

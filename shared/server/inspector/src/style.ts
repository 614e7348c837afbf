export const STYLE = `
:host {
  all: initial;
  position: fixed;
  inset: auto 12px 12px auto;
  z-index: 2147483647;
  direction: ltr;
  color-scheme: dark;
}
details {
  max-width: min(44rem, 100vw - 24px);
  border: 1px solid #4a5060;
  border-radius: 8px;
  background: #1b1e25;
  color: #eceef3;
  font: 12px / 1.5 ui-monospace, Menlo, Consolas, monospace;
  box-shadow: 0 4px 16px #0005;
}
summary { padding: 6px 12px; cursor: pointer; }
section { max-height: 60vh; padding: 0 12px 12px; overflow: auto; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 3px 14px 3px 0; text-align: left; white-space: nowrap; }
thead, h2, .reuse { color: #a5adbd; }
tbody { border-top: 1px solid #343946; }
h2 { margin: 12px 0 0; font: inherit; font-weight: bold; }
pre { margin: 0; font: inherit; }
pre, .error, .reuse { white-space: pre-wrap; overflow-wrap: anywhere; }
.failed, .error { color: #ffb4ab; }
.mounted { color: #8fdba4; }
`;

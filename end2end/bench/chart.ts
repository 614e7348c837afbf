// Draws measures as bars, with a line for the range of the samples.

import { figure, median, type Results } from "./results.ts";

const [PANEL_WIDTH, PANEL_HEIGHT, LABEL_WIDTH, BAR_WIDTH, ROW] = [440, 170, 190, 180, 24];

function panel(title: string, row: Map<string, number[]>): string {
  const scale = BAR_WIDTH / Math.max(...[...row.values()].flat());
  const x = (value: number): number => Math.round(LABEL_WIDTH + value * scale);
  const bars = [...row].map(([of, samples], at) => {
    const [y, middle, end] = [(at + 1) * ROW, median(samples), x(Math.max(...samples))];
    const colour = of.startsWith("Inlay") ? "#1f6f5c" : "#a9b1b7";
    return `<text x="${LABEL_WIDTH - 8}" y="${y + 4}" text-anchor="end">${of}</text>
<path d="M${LABEL_WIDTH} ${y}H${x(middle)}" stroke="${colour}" stroke-width="16"/>
<path d="M${x(Math.min(...samples))} ${y}H${end}" stroke="#000"/>
<text x="${end + 6}" y="${y + 4}">${figure(middle)}</text>`;
  });
  return `<text font-weight="bold">${title}</text>\n${bars.join("\n")}`;
}

export function chart(results: Results, measures: string[]): string {
  const panels = measures.map((measure, at) => {
    const place = `${20 + (at % 2) * PANEL_WIDTH} ${30 + Math.floor(at / 2) * PANEL_HEIGHT}`;
    return `<g transform="translate(${place})">${panel(measure, results.measures.get(measure) ?? new Map())}</g>`;
  });
  const [width, height] = [2 * PANEL_WIDTH + 20, Math.ceil(measures.length / 2) * PANEL_HEIGHT];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="#fff"/>
${panels.join("\n")}
</svg>
`;
}

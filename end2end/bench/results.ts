// Gathers samples, and writes them as a table.

/** The samples of each system or size, by measure. A measure's name ends in its unit. */
export class Results {
  readonly measures = new Map<string, Map<string, number[]>>();

  add(measure: string, of: string, sample: number): void {
    const row = this.measures.get(measure) ?? new Map<string, number[]>();
    this.measures.set(measure, row.set(of, [...(row.get(of) ?? []), sample]));
  }

  /** Markdown, with each median and the range of its samples. */
  table(): string {
    const rows = [...this.measures].flatMap(([measure, row]) =>
      [...row].map(([of, samples], at) => {
        const [least, most] = [figure(Math.min(...samples)), figure(Math.max(...samples))];
        const range = least === most ? "" : `${least}–${most}`;
        return `| ${at ? "" : measure} | ${of} | ${figure(median(samples))} | ${range} |`;
      }),
    );
    return ["| Measure | Of | Median | Range |", "|---|---|--:|--:|", ...rows, ""].join("\n");
  }
}

export function median(samples: number[]): number {
  const [sorted, middle] = [samples.toSorted((a, b) => a - b), (samples.length - 1) / 2];
  return (Number(sorted[Math.floor(middle)]) + Number(sorted[Math.ceil(middle)])) / 2;
}

export const figure = (value: number): string =>
  value.toLocaleString("en", { maximumSignificantDigits: 3 });

// Lays names out in columns, or in lines with commas.

export interface Cell {
  text: string;
  /** On the screen, where colour takes no room. */
  width: number;
}

const GAP = 2;
const MIN_COLUMN = 3;

function gapBetween(from: number, to: number, tabSize: number): string {
  let gap = "";
  for (let at = from; at < to; ) {
    const tabs = tabSize > 0 && Math.floor(to / tabSize) > Math.floor((at + 1) / tabSize);
    gap += tabs ? "\t" : " ";
    at += tabs ? tabSize - (at % tabSize) : 1;
  }
  return gap;
}

export function inColumns(cells: Cell[], across: boolean, lineWidth: number, tabSize: number): string[] {
  if (lineWidth === Number.POSITIVE_INFINITY) return [cells.map(({ text }) => text).join("  ")];
  for (let columns = Math.min(cells.length, Math.ceil(lineWidth / MIN_COLUMN)); ; columns--) {
    const rows = Math.ceil(cells.length / columns);
    const columnOf = (index: number): number => (across ? index % columns : Math.floor(index / rows));
    const widths = new Array<number>(columns).fill(MIN_COLUMN);
    for (const [index, { width }] of cells.entries()) {
      const column = columnOf(index);
      widths[column] = Math.max(widths[column] as number, width + (column === columns - 1 ? 0 : GAP));
    }
    if (columns > 1 && widths.reduce((sum, width) => sum + width) >= lineWidth) continue;

    const lines = Array.from({ length: rows }, () => ({ text: "", end: 0, next: 0 }));
    for (const [index, cell] of cells.entries()) {
      const line = lines[across ? Math.floor(index / columns) : index % rows] as (typeof lines)[0];
      line.text += gapBetween(line.end, line.next, tabSize) + cell.text;
      line.end = line.next + cell.width;
      line.next += widths[columnOf(index)] as number;
    }
    return lines.map(({ text }) => text);
  }
}

export function withCommas(cells: Cell[], lineWidth: number): string[] {
  let at = 0;
  const parts = cells.map(({ text, width }, index) => {
    const fits = at + width + GAP < lineWidth;
    at = index > 0 && fits ? at + width + GAP : width;
    return index === 0 ? text : `,${fits ? " " : "\n"}${text}`;
  });
  return [parts.join("")];
}

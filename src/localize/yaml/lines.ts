const LINE_BREAK = /[\r\n]/g;

export const ANY_EOL = /\r\n|\r|\n/;

export function lineStart(text: string, offset: number): number {
  let start = offset;
  while (start > 0 && text[start - 1] !== "\n" && text[start - 1] !== "\r") start--;
  return start;
}

/** The offset of the next line break, or the end of the text. */
export function lineEnd(text: string, offset: number): number {
  LINE_BREAK.lastIndex = offset;
  return LINE_BREAK.exec(text)?.index ?? text.length;
}

export function columnOf(text: string, offset: number): number {
  return offset - lineStart(text, offset);
}

/** The white space in front of `offset`, if nothing else stands there in its line. */
export function marginOf(text: string, offset: number): string | undefined {
  let start = offset;
  while (text[start - 1] === " " || text[start - 1] === "\t") start--;
  return start === 0 || /[\r\n]/.test(text[start - 1]!) ? text.slice(start, offset) : undefined;
}

export function indented(lines: readonly string[], width: number): string[] {
  const margin = " ".repeat(width);
  return lines.map((line) => line && margin + line);
}

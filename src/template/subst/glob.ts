const STAR = "*";
type Token = typeof STAR | ((char: string) => boolean);

function characterClass(body: string): Token {
  const negated = body.startsWith("^");
  const ranges = [...body.slice(negated ? 1 : 0).matchAll(/\\?(.)(?:-\\?(.))?/gsu)];
  return (char) => ranges.some(([, low = "", high = low]) => low <= char && char <= high) !== negated;
}

function tokensOf(pattern: string): Token[] {
  return [...pattern.matchAll(/\[((?:\\.|[^\]\\[])+)\]|\\?(.)/gsu)].map(([text, body, literal]): Token => {
    if (body !== undefined) return characterClass(body);
    if (text === STAR) return STAR;
    return text === "?" ? () => true : (char) => char === literal;
  });
}

/** The lengths of all prefixes that match, ascending. All alternatives advance together, so nothing backtracks. */
function matchingLengths(tokens: Token[], chars: string[]): number[] {
  const lengths: number[] = [];
  let states = new Set([0]);
  for (let length = 0; length <= chars.length && states.size > 0; length++) {
    const next = new Set<number>();
    for (const state of states) {
      const token = tokens[state];
      if (token === undefined) lengths.push(length);
      else if (token === STAR) {
        states.add(state + 1);
        next.add(state);
      } else if (token(chars[length] ?? "")) next.add(state + 1);
    }
    states = next;
  }
  return lengths;
}

/** Removes the shortest or longest prefix or suffix that matches a glob. */
export function trimGlob(text: string, pattern: string, end: "prefix" | "suffix", longest: boolean): string {
  const [tokens, chars] = [tokensOf(pattern), Array.from(text)];
  const lengths =
    end === "prefix" ? matchingLengths(tokens, chars) : matchingLengths(tokens.toReversed(), chars.toReversed());
  const length = lengths.at(longest ? -1 : 0) ?? 0;
  return (end === "prefix" ? chars.slice(length) : chars.slice(0, chars.length - length)).join("");
}

// Go maps case letter by letter, so "ß" stays and a final "Σ" becomes "σ".
const single = (char: string, mapped: string): string => (mapped.length === char.length ? mapped : char);

export function upperCase(text: string): string {
  return text.replace(/[a-z]+|[^\0-\x7f]/gu, (part) => single(part, part.toUpperCase()));
}

export function lowerCase(text: string): string {
  return text.replace(/[A-Z]+|[^\0-\x7f]/gu, (part) => single(part, part.toLowerCase()));
}

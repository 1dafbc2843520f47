import { createHash } from "node:crypto";

export const CRYPT_ALPHABET = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const NOTHING = Buffer.alloc(0);
/** The bytes of the digest that make each group of characters. */
const CRYPT_GROUPS = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];

const md5 = (...parts: Buffer[]): Buffer => createHash("md5").update(Buffer.concat(parts)).digest();

/** The `$apr1$` hash of `htpasswd -m`. */
export function apacheMd5(password: Buffer, saltText: string): string {
  const salt = Buffer.from(saltText);
  const parts = [password, Buffer.from("$apr1$"), salt, Buffer.alloc(password.length, md5(password, salt, password))];
  for (let bits = password.length; bits > 0; bits >>= 1) parts.push(bits & 1 ? Buffer.of(0) : password.subarray(0, 1));
  let digest = md5(...parts);
  for (let round = 0; round < 1000; round++) {
    const [first, last] = round % 2 ? [password, digest] : [digest, password];
    digest = md5(first, round % 3 ? salt : NOTHING, round % 7 ? password : NOTHING, last);
  }
  const groups = CRYPT_GROUPS.map((group) => {
    const value = group.reduce((sum, index) => sum * 256 + digest[index]!, 0);
    return Array.from({ length: group.length + 1 }, (_, index) => CRYPT_ALPHABET[(value >> (6 * index)) & 63]).join("");
  });
  return `$apr1$${saltText}$${groups.join("")}`;
}

const MD4_ROUNDS: { mix: (x: number, y: number, z: number) => number; words: string; shifts: number[] }[] = [
  { mix: (x, y, z) => (x & y) | (~x & z), words: "0123456789abcdef", shifts: [3, 7, 11, 19] },
  { mix: (x, y, z) => ((x & y) | (x & z) | (y & z)) + 0x5a827999, words: "048c159d26ae37bf", shifts: [3, 5, 9, 13] },
  { mix: (x, y, z) => (x ^ y ^ z) + 0x6ed9eba1, words: "084c2a6e195d3b7f", shifts: [3, 9, 11, 15] },
];

/** MD4 by RFC 1320. Node's OpenSSL no longer offers it. */
export function md4(bytes: Buffer): Buffer {
  const padded = Buffer.concat([bytes, Buffer.of(0x80)], Math.ceil((bytes.length + 9) / 64) * 64);
  padded.writeBigUInt64LE(BigInt(bytes.length) * 8n, padded.length - 8);
  const state = Buffer.from("0123456789abcdeffedcba9876543210", "hex");
  for (let block = 0; block < padded.length; block += 64) {
    let [a = 0, b = 0, c = 0, d = 0] = [0, 4, 8, 12].map((at) => state.readInt32LE(at));
    for (const { mix, words, shifts } of MD4_ROUNDS) {
      for (let step = 0; step < 16; step++) {
        const sum = (a + mix(b, c, d) + padded.readInt32LE(block + 4 * parseInt(words[step]!, 16))) | 0;
        const shift = shifts[step % 4]!;
        [a, b, c, d] = [d, (sum << shift) | (sum >>> (32 - shift)), b, c];
      }
    }
    [a, b, c, d].forEach((word, index) => state.writeInt32LE((word + state.readInt32LE(4 * index)) | 0, 4 * index));
  }
  return state;
}

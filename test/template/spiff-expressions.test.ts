import { X509Certificate } from "node:crypto";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { readTar } from "../../src/base/tar.ts";
import { evaluateSpiff } from "../../src/template/spiff/index.ts";

const bindings = {
  n: 3,
  hosts: [
    { name: "a", port: 1 },
    { name: "b", port: 2 },
  ],
};
const evaluate = (expression) => evaluateSpiff({ r: `(( ${expression} ))` }, { file: "t", bindings })[0].r;

test.each([
  ['"n" n + 1 * 2 " " 5 -3', "n5 5-3"],
  ["[-7 / 2, 7.0 / 2, 9223372036854775807 + 1, 6 -and 3, 2.5 > n]", [-3, 3.5, -(2n ** 63n), 2, false]],
  [
    '[absent || 1, ~ || 1, ~ // 1, ~~ || 1, "" ? 1 :2, "01" == 1, 1 == "01", n == ~]',
    [1, null, 1, 1, 2, false, true, false],
  ],
  ['[hosts.b.port, hosts[-1].name, hosts[[0, "port"]], hosts[*].port, hosts.[1..].name]', [2, "b", 1, [1, 2], ["b"]]],
  ["[[1 .. -1]..., ($a = 2) a * a, { $k = 1 } { $k = 2 }]", [1, 0, -1, 4, { k: 2 }]],
  ["[(|a,b=2,c...|->[a, b, c])(b=5, 1), (|a,b|->a - b)*(b=1)(5), (|a|->|b|->a b)(1)(2)]", [[1, 5, []], 4, "12"]],
  ["(|k|->k == 0 ? 0 :1 + _(k - 1))(400)", 400],
  [
    "[map[hosts|i,h|->i h.name], select{{ $a = 1, $b = 0 }|v|->v}, sum[[1..4]|0|s,x|->s + x]]",
    [["0a", "1b"], { a: 1 }, 10],
  ],
  [
    '[catch(error("a %d", 1)), catch[1 / 0|v,e|->e], sync[n|v|->v > 1, v * 2|1]]',
    [{ valid: false, error: "a 1" }, "division by zero", 6],
  ],
  [
    '[10.0.0.255 + 1, "10.1.2.1/24" / 12 * 2, max_ip("2001:db8::/112"), ipset("10.0.0.4/30", 1, 3)]',
    ["10.0.1.0", "10.1.2.32/28", "2001:db8::ffff", ["10.0.0.7"]],
  ],
  [
    '[split(2, "abcde", 2), replace("aba", "a", |m|->upper(m[0]), 1), match("a(x)?", "aa", -1), substr("éa", 2)]',
    [
      ["ab", "cde"],
      "Aba",
      [
        ["a", ""],
        ["a", ""],
      ],
      "a",
    ],
  ],
  [
    '[uniq([0, "0", 1]), intersect([1, 2], ["2"]), compact([0, "", ~]), list_to_map(hosts).b]',
    [[0, 1], [2], [0], { port: 2 }],
  ],
  [
    '[asjson({ $b = "<", $a = 1.5 }), parse("a: on\\nb: 7.0").b / 2, string(255, 16), roundtoeven(2.5)]',
    ['{"a":1.5,"b":"\\u003c"}', 3.5, "ff", 2],
  ],
  [
    '[semverincpatch("v1.2.3-a"), semverrelease("1.0.0-a", "2"), semversort("10", "v9")]',
    ["v1.2.3", "2.0.0-a", ["v9", "10"]],
  ],
  ['hash("abc", "md4")', "a448017aaf21d8525fc10ae87aa6729d"],
  [
    '[md5crypt_check("p", md5crypt("p")), bcrypt_check("p", bcrypt("p", 4)), bcrypt_check("q", bcrypt("p", 4))]',
    [true, true, false],
  ],
  ['[decrypt(encrypt(hosts[0], "k"), "k"), valid(decrypt(encrypt(1, "k"), "other"))]', [{ name: "a", port: 1 }, false]],
  ['[length(match("^[a-c]{9}$", rand("a-c", 9))), rand(1), length(wgpublickey(wggenkey()))]', [1, 0, 44]],
  [
    '[check(hosts, ["list", ["mapfield", "port", [">", 0]]]), check("a_b", ["or", "ip", "dnsname"]), check(n, "!semver")]',
    [true, false, true],
  ],
])("%s", (expression, expected) => {
  expect(evaluate(expression)).toEqual(expected);
});

test.each([
  ["1+2", "white space on both sides"],
  ['"a" + "b"', "write them side by side"],
  ["hosts.a.prt", '"hosts.a.prt" not found (did you mean "port"?)'],
  ["uper(1)", 'unknown function "uper" (did you mean "upper"?)'],
  ["toString", '"toString" not found'],
  [
    'validate(hosts, ["list", ["mapfield", "port", ["<", 2]]])',
    'has an entry 1 that has a field "port" that is not < 2',
  ],
])("%s fails", (expression, message) => {
  expect(() => evaluate(expression)).toThrow(message);
});

test("x509cert issues what x509parsecert and OpenSSL read", () => {
  const template = `
    caKey: (( x509genkey("P256") ))
    key: (( x509genkey(1024) ))
    ca: (( x509cert({ $commonName = "root", $usage = "CertSign", $privateKey = caKey }) ))
    spec: {organization: Größe, usage: [signature, ServerAuth], hosts: [a.test, 10.0.0.1], validity: 48,
      validFrom: "Feb 3 04:05:06 2030", publicKey: (( x509publickey(key) )), caCert: (( ca )), caPrivateKey: (( caKey ))}
    leaf: (( x509cert(spec) ))
    parsed: (( x509parsecert(leaf) ))
    checks: (( [check(ca, "ca"), check(leaf, "ca"), check(key, "privatekey"), check(x509publickey(ca), "publickey")] ))
    ssh: (( x509publickey(key, "ssh") ))`;
  const [{ ca, leaf, parsed, checks, ssh, spec }] = evaluateSpiff(template, { file: "t" });
  expect(new X509Certificate(leaf).verify(new X509Certificate(ca).publicKey)).toBe(true);
  expect(parsed).toMatchObject({
    organization: ["Größe"],
    usage: ["Signature", "ServerAuth"],
    hosts: ["10.0.0.1", "a.test"],
    isCA: false,
    validUntil: "Feb 5 04:05:06 2030",
    publicKey: spec.publicKey,
  });
  expect(checks).toEqual([true, false, true, true]);
  expect(ssh).toMatch(/^ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAAAgQ/);
});

test("archive packs its entries", async () => {
  const tar = Buffer.from(
    evaluate('archive({ "a/b" = { $data = "hi", $mode = "0600" }, $c = { $base64 = "AAEC" } })'),
    "base64",
  );
  const entries = [];
  for await (const { name, mode, size } of readTar(Readable.from([tar]), "archive")) entries.push([name, mode, size]);
  expect(entries).toEqual([
    ["a/b", 0o600, 2],
    ["c", 0o644, 3],
  ]);
});

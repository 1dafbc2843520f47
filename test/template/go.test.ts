import { createPrivateKey, X509Certificate } from "node:crypto";
import { describe, expect, test } from "vitest";
import { renderGoTemplate } from "../../src/template/go/index.ts";

const values = {
  app: "shop",
  count: 3,
  build: 20250301,
  none: null,
  zones: ["west", "east"],
  ports: { web: 80, db: 5432 },
};
const render = (text, limits) => renderGoTemplate(text, values, { file: "c.yaml", limits });

test.each([
  ["a {{- /* c */ -}} b {{ 3 -}} c {{-3}}", "ab 3c -3"],
  ["{{ range $k, $v := .ports }}{{ $k }}={{ $v }} {{ else }}-{{ end }}", "db=5432 web=80 "],
  ["{{ range 9 }}{{ if eq . 1 }}{{ continue }}{{ else if gt . 2 }}{{ break }}{{ end }}{{ . }}{{ end }}", "02"],
  ["{{ with .none }}a{{ else with $z := .zones }}{{ $z }} {{ $.app }}{{ end }}", "[west east] shop"],
  ['{{ $x := 1 }}{{ if 1 }}{{ $x = 2 }}{{ $x := 3 }}{{ end }}{{ block "b" $x }}<{{ . }}>{{ end }}', "<2>"],
  ["{{ or .app .absent }} {{ .none }} {{ list .none }}", "shop <no value> [<nil>]"],
  [
    '{{ .build }} {{ eq .count 3 }} {{ eq .count 3.0 }} {{ printf "%02d %.1f" .count .count }} {{ 1e6 }}',
    "20250301 true true 03 3.0 1e+06",
  ],
  [
    '{{ printf "%.0f %.2f %.3g %8.2e|%-4s|%#x|%q" 2.5 1.005 1234.5 0.5 "a" 255 "é\\x01" }}',
    '2 1.00 1.23e+03 5.00e-01|a   |0xff|"é\\x01"',
  ],
  ['{{ printf "%d %[1]s" "a" }} {{ printf "%s" 1 2 }}', "%!d(string=a) a %!s(int=1)%!(EXTRA int=2)"],
  [
    '{{ snakecase "HTTP20xOK" }} {{ kebabcase "myApp2" }} {{ camelcase "_a__b_" }} {{ abbrevboth 6 10 "abcdefghijklmno" }}',
    "http_20x_ok my-app2 _A_B_ ...ghij...",
  ],
  [
    '{{ wrapWith 4 "|" "abcdef g h" }} {{ len "é" }} {{ "/w==" | b64dec | b64enc }} {{ b32enc "hi" | b32dec }}',
    "abcd|ef g|h 2 /w== hi",
  ],
  [
    '{{ addf 0.1 0.2 }} {{ divf 2 3 }} {{ int "0x1F" }} {{ int "x" }} {{ add 9223372036854775807 1 }}',
    "0.3 0.6666666666666667 31 0 -9223372036854775808",
  ],
  [
    "{{ seq 10 -4 1 }} {{ until -2 }} {{ chunk 2 (until 3) }} {{ uniq (list 1 1.0 1) }}",
    "10 6 2 [0 -1] [[0 1] [2]] [1 1]",
  ],
  [
    '{{ merge (dict "web" 0 "db" 1) .ports }} {{ dig "a" "b" "d" .ports }} {{ toJson (dict "__proto__" "<") }}',
    'map[db:1 web:80] d {"__proto__":"\\u003c"}',
  ],
  [
    '{{ regexReplaceAll "(?P<n>a)b?" "ab a" "[$n]" }} {{ regexSplit "a*" "baac" -1 }} {{ regexMatch "(" "" }}',
    "[a] [a] [b c] false",
  ],
  [
    '{{ (semver "v1.2").IncMinor }} {{ semver "2" | (semver "1").LessThan }} {{ semverCompare "^1" "v1.9" }}',
    "1.3.0 true true",
  ],
  [
    '{{ urlParse "oci://u:p@h:1/a%20b?q=1#f" | urlJoin }} {{ dir "a/b/" }} {{ ext "a.b/c" }}',
    "oci://u:p@h:1/a%20b?q=1#f a/b ",
  ],
  [
    '{{ $t := toDate "2006-01-02T15:04Z07:00" "2024-03-01T01:00+02:00" | mustDateModify "-1.5h" }}{{ $t.Format "Mon Jan _2 3:04pm" }} {{ unixEpoch $t }}',
    "Thu Feb 29 11:30pm 1709242200",
  ],
  ['{{ duration "3661" }} {{ durationRound "50h" }} {{ encryptAES "k" "text" | decryptAES "k" }}', "1h1m1s 2d text"],
  ['{{ derivePassword 1 "long" "password" "user" "example.com" }}', "ZedaFaxcZaso9*"],
])("%s", (template, expected) => {
  expect(render(template)).toBe(expected);
});

test("set leaves the caller's values alone", () => {
  expect(render('{{ $_ := set .ports "web" 1 }}{{ .ports.web }}')).toBe("1");
  expect(values.ports.web).toBe(80);
});

test("a CA signs a certificate", () => {
  const template = `{{ $ca := genCAWithKey "root" 2 (genPrivateKey "ecdsa") }}
    {{- list $ca (genSignedCertWithKey "shop" (list "::1") (list "a.test") 1 $ca (genPrivateKey "ed25519")) | toJson }}`;
  const pairs = JSON.parse(render(template));
  const [ca, leaf] = pairs.map(({ Cert }) => new X509Certificate(Cert));
  expect([ca.ca, leaf.ca, leaf.checkIssued(ca), leaf.verify(ca.publicKey)]).toEqual([true, false, true, true]);
  expect([leaf.subject, leaf.checkHost("a.test"), leaf.checkIP("::1")]).toEqual(["CN=shop", "a.test", "::1"]);
  expect(leaf.checkPrivateKey(createPrivateKey(pairs[1].Key))).toBe(true);
});

describe("an error names file, line, action and cause", () => {
  test.each([
    ["\n{{ .ports.wep }}", 'c.yaml:2: {{ .ports.wep }}: map has no entry for key "wep" (did you mean "web"?)'],
    ["{{ .constructor }}", 'no entry for key "constructor"'],
    ['{{ if false }}{{ env "HOME" }}{{ end }}', 'c.yaml:1: {{ env "HOME" }}: function "env" is not defined'],
    ["a\n{{ range .zones }}\n{{ . }}", "c.yaml:2: {{ range .zones }}: {{ end }} is missing"],
    ["{{ upper .count }}", "upper: expected a string, but found float64"],
    ["{{ eq 1 1.0 }}", "cannot compare int with float64"],
    ['{{ genPrivateKey "dsa" }}', 'keys of the type "dsa" are not supported'],
  ])("%j", (template, message) => {
    expect(() => render(template)).toThrow(message);
  });
});

test.each([
  ['{{ define "a" }}{{ template "a" }}{{ end }}{{ template "a" }}', "nested deeper than the limit"],
  ["{{ range 99999999999 }}{{ end }}", "limit of 100000 steps"],
  ["{{ until 99999999999 }}", "limit of 1000000 entries"],
  ['{{ repeat 99999999999 "a" }}', "limit of 67108864 characters"],
  ['{{ $d := dict }}{{ set $d "d" $d | toJson }}', "nested deeper than the limit"],
  [`{{ ${"(".repeat(999)} }}`, "limit of 200"],
])("a runaway ends at a limit: %#", (template, message) => {
  expect(() => render(template, { steps: 100_000 })).toThrow(
    expect.objectContaining({ code: "limit", message: expect.stringContaining(message) }),
  );
});

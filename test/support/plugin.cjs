// A plugin for tests. `writePlugin` in plugins.ts copies it, below a line that defines DESCRIPTOR, CALLS and REPLIES.
/* global DESCRIPTOR, CALLS, REPLIES */
const fs = require("node:fs");

const args = process.argv.slice(2);
const words = [];
const flags = {};
for (let i = 0; i < args.length; i++) {
  const [, name, value] = /^--?([\w-]+)(?:=(.*))?$/s.exec(args[i]) ?? [];
  if (name) flags[name] = value ?? args[++i];
  else words.push(args[i]);
}
fs.appendFileSync(CALLS, `${JSON.stringify({ args, words, flags })}\n`);

const input = () => require("node:stream/consumers").buffer(process.stdin);
const fail = (error) => {
  console.error(JSON.stringify({ error }));
  process.exitCode = 1;
};
const replies = { info: () => DESCRIPTOR, ...REPLIES };
const reply = replies[words.slice(0, 2).join(" ")] ?? replies[words[0]] ?? (() => fail("unknown command"));
void Promise.resolve(reply({ words, flags, input, fail, fs })).then((answer) => {
  if (answer === undefined) return;
  process.stdout.write(typeof answer === "string" || Buffer.isBuffer(answer) ? answer : JSON.stringify(answer));
});

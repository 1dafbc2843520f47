/**
 * Writes a random YAML document in the many ways that people do. `next(n)` gives a number below n.
 * Each target has its path as steps, and the span of the lines or characters that a change of it may touch.
 */
export function randomYaml(next) {
  const pick = (...choices) => choices[next(choices.length)];
  const targets = [];
  const comments = [];
  let text = "";
  let count = 0;
  const comment = () => {
    const remark = `# c${count++}: | [x`;
    comments.push({ remark, at: text.length });
    return remark;
  };
  const endLine = (indent, afterBlockScalar = false) => {
    if (!afterBlockScalar)
      text += pick(
        () => "",
        () => "",
        () => "  ",
        () => ` ${comment()}`,
      )();
    text += "\n";
    if (afterBlockScalar) return;
    if (next(6) === 0) text += pick("\n", "        \n");
    if (next(6) === 0) text += `${" ".repeat(next(indent + 6))}${comment()}\n`;
  };
  const scalar = () =>
    pick("a", "two words", "1.10", "0x1F", "~", "true", "'it''s'", '"q # \\" ]"', "http://h/#x", "ü😀");
  const key = (index) => pick(`k${index}`, `k${index}`, `"k${index}"`, `'k${index}' `);

  function flow(path, indent, depth) {
    const start = text.length;
    const kind = depth > 3 ? "scalar" : pick("scalar", "scalar", "map", "list");
    if (kind === "scalar") text += scalar();
    else {
      const gap = () =>
        pick(
          () => "",
          () => " ",
          () => ` ${comment()}\n${" ".repeat(indent + next(4))}`,
        )();
      text += kind === "map" ? "{" : "[";
      const size = next(3);
      for (let index = 0; index < size; index++) {
        text += (index > 0 ? "," : "") + gap();
        if (kind === "map") text += `${key(index)}: `;
        flow([...path, kind === "map" ? `k${index}` : index], indent, depth + 1);
      }
      text += (size > 0 ? pick("", ",") : "") + gap() + (kind === "map" ? "}" : "]");
    }
    targets.push({ path, start, end: text.length, inside: start });
  }

  function members(kind, path, indent, depth, compact) {
    for (let index = 0, size = 1 + next(3); index < size; index++) {
      if (index > 0 || !compact) text += " ".repeat(indent);
      if (kind === "list") text += "-";
      else text += next(15) === 0 ? `? k${index}\n${" ".repeat(indent)}:` : `${key(index)}:`;
      block([...path, kind === "map" ? `k${index}` : index], indent, depth + 1, kind);
    }
  }

  function block(path, indent, depth, parent) {
    const target = { path, start: text.length, end: 0, inside: 0 };
    const kind = pick("flow", "flow", "empty", "text", "folded", ...(depth < 4 ? ["map", "map", "list", "list"] : []));
    const anchor = next(8) === 0 ? ` &a${count++}` : "";
    const inner = indent + 1 + next(4);
    text += anchor;
    if (kind === "flow") {
      if (next(8) > 0) text += pick(" ", "   ");
      else {
        endLine(indent);
        text += " ".repeat(inner);
      }
      target.inside = text.length;
      const mark = targets.length;
      flow(path, indent, depth);
      targets.splice(targets.length - 1, 1);
      for (const nested of targets.slice(mark)) nested.exact = true;
      target.end = text.length;
      endLine(indent);
    } else if (kind === "map" || kind === "list") {
      const compact = parent === "list" && !anchor && next(2) === 0;
      if (compact) text += " ".repeat(inner - indent);
      else endLine(indent);
      target.inside = text.length;
      const level = parent === "map" && kind === "list" && next(2) === 0;
      members(kind, path, compact ? inner + 1 : level ? indent : inner, depth, compact);
      target.end = text.length - 1;
    } else {
      const margin = `\n${" ".repeat(inner)}`;
      if (kind === "folded") text += ` ${pick(`one${margin}two`, `"one${margin}two"`)}`;
      if (kind === "text")
        text += ` ${pick("|", "|-", ">", "|+", `|${inner - indent}`)}${pick("", " # h")}${margin}x${margin} # y${pick("", "\n")}`;
      target.end = target.inside = text.length;
      endLine(indent, kind === "text");
    }
    targets.push(target);
  }

  text += pick(
    () => "",
    () => "---\n",
    () => `${comment()}\n\n`,
    () => "---\n---\n",
  )();
  members(pick("map", "map", "list"), [], pick(0, 0, 2), 0, false);
  text += pick("", "", "...\n", "---\nother: {k0: 1}\n");
  return { text, targets, comments };
}

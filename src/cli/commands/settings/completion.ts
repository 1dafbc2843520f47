import { OcmError } from "../../../base/errors.ts";
import { getOwn } from "../../../base/json.ts";
import { defineCommand } from "../../command.ts";

// Each script asks `ocm __complete WORDS…`, and falls back to file names.

const bash = `_ocm() {
  local words line
  # COMP_WORDS is split at "=" and ":", which references and flags contain.
  read -ra words <<<"\${COMP_LINE:0:COMP_POINT}"
  [[ \${COMP_LINE:COMP_POINT-1:1} == [[:blank:]] ]] && words+=("")
  local current=\${words[\${#words[@]}-1]}
  COMPREPLY=()
  while IFS=$'\\t' read -r line _; do
    [[ $current == *=* ]] && line=\${line#*=}
    [[ $line ]] && COMPREPLY+=("$line")
  done < <("$1" __complete "\${words[@]:1}" 2>/dev/null)
  [[ \${COMPREPLY[0]} == *= ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -o default -F _ocm ocm`;

const zsh = `#compdef ocm
_ocm() {
  local -a plain joined
  local line text
  for line in \${(f)"$(\${words[1]} __complete "\${(@)words[2,CURRENT]}" 2>/dev/null)"}; do
    text=\${\${line//:/\\\\:}/$'\\t'/:}
    if [[ $line == *= ]]; then joined+=($text); else plain+=($text); fi
  done
  (( $#plain + $#joined )) || { _files; return }
  _describe ocm plain -- joined -S ''
}
if [[ $funcstack[1] == _ocm ]]; then _ocm "$@"; else compdef _ocm ocm; fi`;

const fish = String.raw`function __ocm_complete
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l found ($words[1] __complete $words[2..] "$current" 2>/dev/null | string match -rv '^$')
    if set -q found[1]
        printf '%s\n' $found
    else
        __fish_complete_path "$current"
    end
end
complete -c ocm -f -a '(__ocm_complete)'`;

const SCRIPTS: Readonly<Record<string, string>> = { bash, zsh, fish };

export const command = defineCommand({
  summary: "Print the script that completes ocm's commands and flags in a shell",
  usage: "bash|zsh|fish",
  arity: [1, 1],
  choices: Object.keys(SCRIPTS),
  examples: [
    "source <(ocm completion bash)    # in ~/.bashrc",
    "source <(ocm completion zsh)     # in ~/.zshrc, after compinit",
    "ocm completion fish > ~/.config/fish/completions/ocm.fish",
  ],
  flags: {},
  async run({ args: [shell = ""], terminal }) {
    const script = getOwn(SCRIPTS, shell);
    if (script === undefined)
      throw new OcmError("usage", `there is no completion for "${shell}"`, { details: { try: "bash, zsh or fish" } });
    terminal.print(script);
  },
});

/** Bounds on what a plugin may cost. docs/plugins.md lists them. */
export const PLUGIN_LIMITS = {
  answerBytes: 16 * 1024 * 1024,
  /** How much of the end of standard error is kept. */
  messageLength: 32 * 1024,
  /** `info` runs unasked, so a plugin that hangs there must not stop every command for good. */
  infoSeconds: 30,
  /** The time between asking a plugin to end and killing it. */
  graceSeconds: 2,
} as const;

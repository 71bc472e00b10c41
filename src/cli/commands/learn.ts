import type { Command } from "commander";
import { openWorkbench, withBrowserFlags, type BrowserFlags } from "../live/browser.js";
import type { Terminal } from "../terminal.js";

export function define(command: Command, terminal: Terminal): void {
  withBrowserFlags(command).action((flags: BrowserFlags) =>
    openWorkbench(terminal, flags, undefined, "&lesson="),
  );
}

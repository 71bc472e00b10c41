import type { Command } from "commander";
import { defineDescribing } from "../component/describe.js";
import { defineLifecycle } from "../component/lifecycle.js";
import { defineListing } from "../component/list.js";
import { defineRouting } from "../component/routes.js";
import type { Terminal } from "../terminal.js";

export function define(command: Command, terminal: Terminal): void {
  for (const defineSome of [defineListing, defineDescribing, defineRouting, defineLifecycle])
    defineSome(command, terminal);
}

import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";
import { cli, folderWith, launch, read, realmsim } from "./index.js";

/** A state folder of the test's own. The emulators in it are killed when the test ends. */
export function machine(cwd) {
  const env = { REALMSIM_HOME: folderWith() };
  const folder = join(env.REALMSIM_HOME, "emulators");
  const files = () => (existsSync(folder) ? readdirSync(folder).sort() : []);
  const state = (name = "fuchsia-emulator") => JSON.parse(read(folder, `${name}.json`));
  onTestFinished(() => cli("emu stop --all --force", cwd, { env }));
  return {
    env,
    folder,
    files,
    state,
    /** Runs a tool in this process, which is quick. The emulator is a real process all the same. */
    tool: (command, from = cwd) => cli(command, from, { env }),
    built: (command) => realmsim(command, cwd, { env }),
    launch: (command) => launch(command, cwd, { env }),
  };
}

/** Starts the built command's emulator in the background. */
export async function booted(cwd, ...args) {
  const host = machine(cwd);
  const { status, stderr } = await host.built(["emu", "start", ...args]);
  if (status !== 0) throw new Error(`the emulator did not start: ${stderr}`);
  return host;
}

/** A bare connection to the control socket, with what has arrived on it. */
export async function rawSocket(
  { port, token },
  { protocols = ["realmsim.v1", `token.${token}`], ...options } = {},
) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/`, protocols, options);
  onTestFinished(() => socket.terminate());
  const replies = [];
  socket.on("message", (data) => replies.push(JSON.parse(data)));
  await once(socket, "open");
  socket.on("error", () => {});
  async function ask(message) {
    socket.send(
      typeof message === "string" || Buffer.isBuffer(message) ? message : JSON.stringify(message),
    );
    await once(socket, "message");
    return replies.at(-1);
  }
  return { socket, replies, ask };
}

import { defineProgram } from "realmsim";
import { Echo } from "../lib/echo.js";

export default defineProgram(async ({ connect, stdout }) => {
  const reply = await connect(Echo).EchoString("ping");
  stdout.write(`the server said "${reply}"\n`);
  return reply === "ping" ? 0 : 1;
});

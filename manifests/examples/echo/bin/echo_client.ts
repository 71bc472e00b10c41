import { defineProgram } from "realmsim";
import { Echo } from "../lib/echo.js";

export default defineProgram(async ({ args, connect, log }) => {
  const echo = connect(Echo);
  for (const text of args) log.info(`Server response: ${await echo.EchoString(text)}`);
});

import { defineProgram } from "realmsim";
import { Pantry } from "../lib/pantry.js";

export default defineProgram(async ({ config, connect, log }) => {
  const item = String(config.item);
  await connect(Pantry)
    .Change(item, Number(config.amount))
    .then(
      (left) => log.info(`${left} of ${item} left`),
      (refusal) => log.info(`no ${item} today: ${refusal.message}`),
    );
});

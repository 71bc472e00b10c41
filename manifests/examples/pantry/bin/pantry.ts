import { defineProgram, ProtocolError } from "realmsim";
import { Pantry } from "../lib/pantry.js";

const FILE = "/data/stock.json";

export default defineProgram(async ({ serve, namespace, inspect, log: untagged }) => {
  const log = untagged.withTags("stock");
  const saved = await namespace.readText(FILE).catch(() => "[]");
  const stock = new Map<string, number>(JSON.parse(saved));
  log.info("opened", { items: stock.size });

  const refusals = inspect.root.createUint("refusals");
  inspect.root.createLazyChild("stock", (node) => {
    for (const [item, amount] of stock) node.record(item, BigInt(amount));
  });

  serve(Pantry, {
    async Change(item, amount) {
      const left = (stock.get(item) ?? 0) + amount;
      if (left < 0) {
        refusals.add(1);
        log.warn("not enough", { item, short: -left });
        throw new ProtocolError("NOT_ENOUGH");
      }
      stock.set(item, left);
      await namespace.writeFile(FILE, JSON.stringify([...stock]));
      return left;
    },
  });
});
